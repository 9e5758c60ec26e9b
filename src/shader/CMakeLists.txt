baton_add_layer(shader base)
