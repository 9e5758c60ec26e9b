baton_add_api_tests()
baton_add_strict_run()

# These hang on purpose.
baton_add_checked_run(EXCEPT *.AHangReport* SyncFd.OneThatNeverSignals*)
