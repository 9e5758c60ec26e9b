baton_add_layer(exec shader format sync base)
