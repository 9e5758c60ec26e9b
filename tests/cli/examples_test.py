"""`baton shake` catches the bug of each example, and passes its fix."""

import re
import signal
import unittest

from support import EXAMPLES, HAS_SHADERS, IS_SANITIZED, UNAIDED, VALIDATION, CommandTest

# A loaded machine must not make a fix look as if it hung.
PATIENT = "--hang-ms=60000"

# A sanitizer makes each process slow to start.
SEEDS = 2 if IS_SANITIZED else 16
FAULTS = "--only=OUT_OF_HOST_MEMORY" if IS_SANITIZED else "--calls=2"

COPY_BEFORE_FILL = (r'vkCmdCopyBuffer of VkCommandBuffer "fill, then copy" ran before '
                    r"vkCmdFillBuffer .*, and nothing orders them")

needs_shaders = unittest.skipUnless(HAS_SHADERS, "needs the shader compiler")


class Examples(CommandTest):
    def check_correct(self, *program, seeds=SEEDS):
        self.assertIn(f"{2 + seeds} runs passed",
                      self.baton("shake", "--strict", PATIENT, f"--seeds={seeds}", *program))
        self.assertNotIn("Validation", self.baton("run", *program, **VALIDATION))

    def check_wrong_data(self, name, schedule, message):
        """The bug shows under `schedule`, and the command that shake prints shows it again."""
        extent = "--seeds=0" if schedule == "lazy" else "--fail-fast"
        output = self.baton("shake", "--no-shrink", PATIENT, extent, EXAMPLES / name, "bug",
                            status=1, **UNAIDED)
        commands = [command for command in self.repeat_commands(output)
                    if f"--schedule {schedule}" in command]

        self.assertTrue(commands, output)
        self.assertIn(message, self.finish(self.start("sh", "-c", commands[0], **UNAIDED), 1))
        self.check_correct(EXAMPLES / name, "fix")

    def check_explained(self, name, cause, *options):
        """A strict shake names the cause, and the smallest run that it prints fails."""
        program = EXAMPLES / name
        output = self.baton("shake", "--strict", "--fail-fast", PATIENT, "--hold-ms=1min", *options,
                            program, "bug", status=1, **UNAIDED)
        self.assertRegex(output, f"What was different in .*:\n  {cause}.*\n  The smallest run")

        smallest = re.search("The smallest run that fails: (.*)", output)[1]
        self.finish(self.start("sh", "-c", smallest, **UNAIDED), 1)
        self.check_correct(program, "fix", seeds=min(SEEDS, 4))

    def check_strict_only(self, name, setting):
        self.baton("shake", "--seeds=0", PATIENT, EXAMPLES / name, "bug")
        self.check_explained(name, f"It fails only .*{setting}")

    def check_hang(self, name, *words):
        output = self.baton("shake", "--seeds=1", "--hang-ms=100", EXAMPLES / name, "bug", status=1)
        commands = self.repeat_commands(output)

        self.assertEqual(output.count(" hung\n"), 1, output)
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

    @needs_shaders
    def test_missing_dispatch_barrier(self):
        self.check_wrong_data("missing_dispatch_barrier", "random:", "the result holds 1, not 2")

    def test_a_late_submission_is_named(self):
        self.check_explained(
            "missing_semaphore",
            r'submission 1 to VkQueue "writer" .* vkCmdFillBuffer .* ran late.*\n'
            r'  submission 1 to VkQueue "reader" .* ran before it, and no semaphore orders them',
            "--shard=2/2")

    def test_swapped_commands_are_named(self):
        self.check_explained("missing_barrier", COPY_BEFORE_FILL)

    def test_missing_flush(self):
        self.check_strict_only("missing_flush", "--memory discrete")

    def test_missing_invalidate(self):
        self.check_strict_only("missing_invalidate", "--memory discrete")

    def test_unmappable_memory(self):
        self.check_strict_only("unmappable_memory", "--memory discrete")

    def test_unwritten_memory(self):
        self.check_strict_only("unwritten_memory", "--poison memory")

    @needs_shaders
    def test_discarded_image(self):
        self.check_strict_only("discarded_image", "--poison layout")

    @needs_shaders
    def test_dont_care_load(self):
        self.check_strict_only("dont_care_load", "--poison attachment")

    @needs_shaders
    def test_fresh_swapchain_image(self):
        self.check_explained("fresh_swapchain_image", "It fails only .*--poison layout")
        self.baton("run", "--poison=swapchain", EXAMPLES / "fresh_swapchain_image", "bug", status=1)

    @needs_shaders
    def test_missing_ownership_transfer(self):
        self.check_strict_only("missing_ownership_transfer",
                               r"--poison ownership.*\n.*--memory discrete")

    @needs_shaders
    def test_unwritten_workgroup_memory(self):
        self.check_strict_only("unwritten_workgroup_memory", "--poison workgroup")

    @needs_shaders
    def test_assumed_subgroup_size(self):
        if "subgroups of 4" in self.baton("info"):
            self.skipTest("this CPU has one subgroup size")
        self.check_strict_only("assumed_subgroup_size", "--vector-width 4")

    @needs_shaders
    def test_assumed_workgroup_order(self):
        self.check_strict_only("assumed_workgroup_order", "--group-order reverse")

    @needs_shaders
    def test_missing_workgroup_barrier(self):
        self.check_strict_only("missing_workgroup_barrier", "--group-order reverse")

    @needs_shaders
    def test_wrong_wait_stage(self):
        self.check_explained("wrong_wait_stage", "vkCmdCopyBuffer .* ran before its submission's "
                                                 "wait for a semaphore")

    @needs_shaders
    def test_wrong_event_stage(self):
        self.check_explained("wrong_event_stage", COPY_BEFORE_FILL)

    @needs_shaders
    def test_timestamp_as_barrier(self):
        self.check_explained("timestamp_as_barrier", COPY_BEFORE_FILL)

    @needs_shaders
    def test_wrong_indirect_stage(self):
        self.check_explained("wrong_indirect_stage", "the read of the indirect arguments of "
                             "vkCmdDispatchIndirect .* ran before vkCmdUpdateBuffer")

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

    @needs_shaders
    def test_faults_include_the_results_of_a_swapchain(self):
        output = self.baton("shake", "--faults", "--only=vkAcquireNextImageKHR", "--verbose",
                            "--timeout=60", PATIENT, EXAMPLES / "fresh_swapchain_image", "fix")
        for result in ("OUT_OF_DATE_KHR", "SURFACE_LOST_KHR", "SUBOPTIMAL_KHR"):
            self.assertRegex(output, f"vkAcquireNextImageKHR:1=(VK_)?{result}")

    def test_producer_consumer(self):
        program = EXAMPLES / "producer_consumer"
        self.assertEqual(sorted(self.baton("run", program).splitlines()),
                         ["consumer: checked 8 frames", "producer: sent 8 frames"])
        self.check_correct(program)

        fault = "--fault=vkImportSemaphoreFdKHR:1=INVALID_EXTERNAL_HANDLE"
        self.assertIn("the consumer left", self.baton("run", fault, program, status=1))


if __name__ == "__main__":
    unittest.main()
