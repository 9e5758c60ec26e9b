"""`baton shake` catches the bug of each frame loop among the examples, and passes its fix."""

import unittest

from support import EXAMPLES, IS_SANITIZED, MAY_LEAK, VALIDATION, CommandTest

# A loaded machine must make no fix look as if it hung, and must not let held work run.
PATIENT = ["--hang-ms=60000", "--hold-ms=60000", "--timeout=120"]
SEEDS = 1 if IS_SANITIZED else 4
WINDOW_FAULTS = "--only=OUT_OF_DATE_KHR,SUBOPTIMAL_KHR"


class FrameLoops(CommandTest):
    def check_fix(self, name):
        program = EXAMPLES / name, "fix"
        self.baton("shake", "--strict", *PATIENT, f"--seeds={SEEDS}", *program)
        self.assertEqual(self.baton("run", *program, **VALIDATION), "ok\n")

    def check_misuse(self, name, report):
        program = EXAMPLES / name, "bug"
        output = self.baton("shake", "--no-shrink", *PATIENT, "--seeds=0", *program, status=1,
                            **MAY_LEAK)

        self.assertRegex(output, report)
        self.assertIn("--schedule lazy", output)
        self.check_fix(name)

    def test_present_semaphore_reuse(self):
        self.check_misuse("present_semaphore_reuse",
                          '"drawn 0" was signalled again while present 1 of')

    def test_missing_acquire_wait(self):
        self.check_misuse("missing_acquire_wait", "was written before its acquire had signalled")

    def test_early_swapchain_destroy(self):
        self.check_misuse("early_swapchain_destroy", '"screen" was destroyed while present 1')

    def test_early_fence_reset(self):
        program = EXAMPLES / "early_fence_reset"
        output = self.baton("shake", "--faults", WINDOW_FAULTS, "--fail-fast", "--hang-ms=500",
                            program, "bug", status=1)
        self.assertRegex(output, r"vkAcquireNextImageKHR:\d+=OUT_OF_DATE_KHR .* hung")
        self.assertIn('"frame done 0" was reset and never submitted since', output)

        output = self.baton("shake", "--faults", WINDOW_FAULTS, "--calls=2", "--verbose", *PATIENT,
                            program, "fix")
        for call in "vkAcquireNextImageKHR", "vkQueuePresentKHR":
            for fault in "OUT_OF_DATE_KHR", "SUBOPTIMAL_KHR":
                self.assertIn(f"{call}:1={fault}", output)
        self.assertEqual(self.baton("run", "--fault=vkQueuePresentKHR:2=OUT_OF_DATE_KHR",
                                    "--schedule=lazy", program, "fix"), "ok\n")
        self.check_fix("early_fence_reset")


if __name__ == "__main__":
    unittest.main()
