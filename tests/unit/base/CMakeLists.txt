baton_add_unit_tests(base)
