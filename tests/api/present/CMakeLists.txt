baton_add_api_tests()
baton_add_strict_run()
target_link_libraries(baton_api_present_tests PRIVATE baton_test_windows jansson)

# These hang, misuse a semaphore or present an image in no layout on purpose. The last counts file
# descriptors, of which the checker has one.
baton_add_checked_run(EXCEPT PresentHangs.* LazyPresents.* EagerEngine.LetsCommon*
                      *.ARejectedPresent* FreshImages.* Engine.RefusesAnImage*
                      ResizedWindows.AreOutOfDate* Wayland.MayDisconnect*)
