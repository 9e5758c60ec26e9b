baton_add_api_tests()
