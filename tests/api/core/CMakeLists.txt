baton_add_api_tests()
baton_add_checked_run()
