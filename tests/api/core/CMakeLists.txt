baton_add_api_tests()
baton_add_strict_run()
baton_add_checked_run()
