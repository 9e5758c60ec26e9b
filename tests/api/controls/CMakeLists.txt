baton_add_api_tests()
baton_add_strict_run()
target_link_libraries(baton_api_controls_tests PRIVATE jansson)

# These race, hang, or leave out a flush or a transfer on purpose.
baton_add_checked_run(EXCEPT Random.* Lazy.A* Pause.AStepRuns* Unobserved.* Diagnosis.* Watchdog.*
                      DeviceFault.NamesTheHang *AfterAHangAbort* DiscreteMemory.Only* Ownership.An*
                      Ownership.AReadback*)
