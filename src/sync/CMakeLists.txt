baton_add_layer(sync base)
