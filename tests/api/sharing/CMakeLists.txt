baton_add_api_tests()

# These hang on purpose.
baton_add_checked_run(EXCEPT *.AHangReport* SyncFd.OneThatNeverSignals*)
