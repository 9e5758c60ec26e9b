"""`baton shake` catches the bug of each example, and passes its fix."""

import signal
import unittest

from support import EXAMPLES, HAS_SHADERS, IS_SANITIZED, VALIDATION, CommandTest

# A loaded machine must not make a fix look as if it hung.
PATIENT = "--hang-ms=60000"

# Some of the bugs are data races. The schedules must show them with no help from a sanitizer.
UNAIDED = {"TSAN_OPTIONS": "report_bugs=0"}

# A sanitizer makes each process slow to start.
SEEDS = 2 if IS_SANITIZED else 16
FAULTS = "--only=OUT_OF_HOST_MEMORY" if IS_SANITIZED else "--calls=2"


class Examples(CommandTest):
    def check_correct(self, *program):
        self.assertIn(f"{2 + SEEDS} runs passed",
                      self.baton("shake", PATIENT, f"--seeds={SEEDS}", *program))
        self.assertNotIn("Validation", self.baton("run", *program, **VALIDATION))

    def check_wrong_data(self, name, schedule, message):
        """The bug shows under `schedule`, and the command that shake prints shows it again."""
        extent = "--seeds=0" if schedule == "lazy" else "--fail-fast"
        output = self.baton("shake", PATIENT, extent, EXAMPLES / name, "bug", status=1,
                            **UNAIDED)
        commands = [command for command in self.repeat_commands(output)
                    if f"--schedule {schedule}" in command]

        self.assertTrue(commands, output)
        self.assertIn(message, self.finish(self.start("sh", "-c", commands[0], **UNAIDED), 1))
        self.check_correct(EXAMPLES / name, "fix")

    def check_hang(self, name, *words):
        output = self.baton("shake", "--seeds=1", "--hang-ms=100", EXAMPLES / name, "bug", status=1)
        commands = self.repeat_commands(output)

        self.assertEqual(output.count(" hung\n"), 3, output)
        for word in words:
            self.assertIn(word, output)
        self.finish(self.start("sh", "-c", f"ulimit -c 0; exec {commands[0]}"), -signal.SIGABRT)
        self.check_correct(EXAMPLES / name, "fix")

    def test_missing_fence_wait(self):
        self.check_wrong_data("missing_fence_wait", "lazy", "the result holds 0, not 42")

    def test_staging_reuse(self):
        self.check_wrong_data("staging_reuse", "lazy", "the mesh holds 2, not 1")

    def test_missing_semaphore(self):
        self.check_wrong_data("missing_semaphore", "lazy", "the result holds 0, not 42")

    def test_missing_barrier(self):
        self.check_wrong_data("missing_barrier", "random:", "the result holds 0, not 42")

    @unittest.skipUnless(HAS_SHADERS, "needs the shader compiler")
    def test_missing_dispatch_barrier(self):
        self.check_wrong_data("missing_dispatch_barrier", "random:", "the result holds 1, not 2")

    def test_queue_deadlock(self):
        self.check_hang("queue_deadlock", "cycle", '"frames uploaded"', '"frames consumed"')

    def test_never_signalled(self):
        self.check_hang("never_signalled", '"frames done"')

    def test_device_loss(self):
        program = EXAMPLES / "device_loss"
        loss = "vkGetFenceStatus:1=DEVICE_LOST"
        output = self.baton("shake", "--faults", "--only=DEVICE_LOST", "--fail-fast", program,
                            "bug", status=1)
        self.assertRegex(output, f"{loss} .* timed out")

        self.assertIn("Trying a new one.\nok\n", self.baton("run", "--fault", loss, program, "fix"))
        self.baton("shake", "--faults", FAULTS, "--timeout=60", PATIENT, program, "fix")
        self.check_correct(program, "fix")

    def test_producer_consumer(self):
        program = EXAMPLES / "producer_consumer"
        self.assertEqual(sorted(self.baton("run", program).splitlines()),
                         ["consumer: checked 8 frames", "producer: sent 8 frames"])
        self.check_correct(program)

        fault = "--fault=vkImportSemaphoreFdKHR:1=INVALID_EXTERNAL_HANDLE"
        self.assertIn("the consumer left", self.baton("run", fault, program, status=1))


if __name__ == "__main__":
    unittest.main()
