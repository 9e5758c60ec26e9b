baton_add_layer(exec raster shader format sync base)
