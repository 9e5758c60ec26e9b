baton_add_layer(queue exec sync base)
