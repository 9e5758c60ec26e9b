"""`baton shake`, on shell scripts that misbehave around a correct Vulkan program."""

import os
import re
import signal
import sys
import unittest
from pathlib import Path
from xml.etree import ElementTree

from support import BATON, EXAMPLES, HAS_SHADERS, IS_SANITIZED, CommandTest

CORRECT = EXAMPLES / "missing_barrier"


class ShakeTest(CommandTest):
    def shake(self, *options, script, arguments=(), status, **variables):
        """In `script`, the command `vulkan` runs a correct program."""
        return self.baton("shake", "--hang-ms=60000", *options, "--", "sh", "-c",
                          f'vulkan() {{ "$0" fix; }}; {script}', CORRECT, *arguments,
                          status=status, **variables)

    def lines_of(self, name):
        return (self.folder / name).read_text().split()

    def report(self):
        return ElementTree.parse(self.folder / "report.xml").find("testsuite")

    def assert_gone(self, processes):
        self.assertTrue(processes)
        for process in processes:
            self.assertFalse(Path("/proc", process).exists(), f"process {process} is left")


class Schedules(ShakeTest):
    def test_tries_each_schedule_and_leaves_nothing_behind(self):
        scratch = self.folder / "100%p"
        scratch.mkdir()
        output = self.shake("--seeds=2", script='vulkan; echo "$BATON_SCHEDULE" >>seen', status=0,
                            BATON_SCHEDULE="lazy", TMPDIR=str(scratch))

        self.assertEqual(self.lines_of("seen"), ["eager", "lazy", "random:1", "random:2"])
        self.assertRegex(output, r"\[4/4\] random:2 .* passed\n\n4 runs passed")
        self.assertEqual(list(scratch.iterdir()), [])

    @unittest.skipUnless(HAS_SHADERS, "it needs the compiler")
    def test_shares_compiled_shaders_between_runs(self):
        scratch = self.folder / "100%p"
        scratch.mkdir()
        script = 'find "$TMPDIR" -name "*.baton" | wc -l >>seen; "$1" fix'
        program = [EXAMPLES / "missing_dispatch_barrier"]

        self.shake("--seeds=1", script=script, arguments=program, status=0, TMPDIR=str(scratch))
        self.assertEqual(self.lines_of("seen"), ["0", "2", "2"])
        self.assertEqual(list(scratch.iterdir()), [])

        self.shake("--seeds=0", "--cache-dir=own", script=script, arguments=program, status=0,
                   TMPDIR=str(scratch))
        self.assertEqual(len(list((self.folder / "own").iterdir())), 2)

    def test_tells_failures_apart(self):
        output = self.shake("--seeds=3", "--junit=report.xml", status=1, script="""
            vulkan
            case $BATON_SCHEDULE in
                lazy) echo first >&2; exit 3;;
                random:1) kill -SEGV $$;;
                random:2) echo second; exit 3;;
            esac""")

        self.assertIn("failed (exit status 3)\n    | ok\n    | first\n", output)
        self.assertIn("crashed (Segmentation fault)", output)
        self.assertNotIn("| second", output)
        self.assertEqual([re.search(r"--schedule (\S+)", command)[1]
                          for command in self.repeat_commands(output)],
                         ["lazy", "random:1", "random:2"])

        suite = self.report()
        self.assertEqual([suite.get(key) for key in ("tests", "failures", "errors")],
                         ["5", "3", "0"])
        self.assertEqual([failure.get("type") for failure in suite.iter("failure")],
                         ["failure", "crash", "failure"])

    def test_can_stop_at_the_first_failure(self):
        output = self.shake("--fail-fast", script='vulkan; [ "$BATON_SCHEDULE" = eager ]', status=1)
        self.assertIn("1 of 2 runs failed", output)

    def test_a_plain_shake_keeps_the_defaults_and_mentions_strict(self):
        output = self.shake("--seeds=1", script="vulkan; env | grep -o '^BATON_[A-Z_]*' >>seen",
                            status=0)
        self.assertEqual(set(self.lines_of("seen")),
                         {"BATON_SCHEDULE", "BATON_HANG", "BATON_HANG_MS", "BATON_CACHE_DIR"})
        self.assertIn("With --strict", output)

    def test_a_strict_shake_tries_every_setting_but_those_of_the_user(self):
        script = "vulkan; env | grep ^BATON_ >>seen"
        output = self.shake("--strict", "--seeds=4", script=script, status=0)
        self.assertLessEqual({"BATON_MEMORY=discrete", "BATON_POISON=all", "BATON_VECTOR_WIDTH=4",
                              "BATON_GROUP_ORDER=reverse", "BATON_GROUP_ORDER=random:1"},
                             set(self.lines_of("seen")))
        self.assertNotIn("With --strict", output)

        (self.folder / "seen").unlink()
        self.shake("--strict", "--seeds=0", "--memory=unified", script=script, status=0)
        self.assertNotIn("BATON_MEMORY=discrete", self.lines_of("seen"))

    def test_shards_make_each_run_once(self):
        for shard in ("1/3", "2/3", "3/3"):
            self.shake("--seeds=2", "--shard", shard, status=0,
                       script='vulkan; echo "$BATON_SCHEDULE" >>seen')
        self.assertEqual(sorted(self.lines_of("seen")), ["eager", "lazy", "random:1", "random:2"])

    def test_jobs_run_at_once_and_are_shown_in_order(self):
        os.mkfifo(self.folder / "meeting")
        output = self.shake("--seeds=1", "--jobs=2", status=0, script="""
            vulkan
            case $BATON_SCHEDULE in
                eager) cat meeting;;
                random:1) echo >meeting;;
            esac""")
        self.assertEqual(re.findall(r"\] (\S+)", output), ["eager", "lazy", "random:1"])

    def test_status_77_is_a_skip(self):
        output = self.shake("--junit=report.xml", script="exit 77", status=77)
        self.assertIn("0 runs passed, 1 skipped", output)
        self.assertEqual([self.report().get(key) for key in ("tests", "skipped", "failures")],
                         ["1", "1", "0"])

        output = self.shake("--seeds=1", script='vulkan; [ $BATON_SCHEDULE != lazy ] || exit 77',
                            status=0)
        self.assertIn("2 runs passed, 1 skipped", output)

    def test_the_report_can_go_to_standard_output(self):
        output = self.finish(self.start("sh", "-c", '"$0" shake --seeds=0 --junit - "$1" fix 2>log',
                                        BATON, CORRECT), 0)
        self.assertEqual(ElementTree.fromstring(output).get("tests"), "2")
        self.assertIn("2 runs passed", (self.folder / "log").read_text())
        self.assertFalse((self.folder / "-").exists())

    def test_a_misspelt_setting_gets_a_suggestion(self):
        output = self.shake("--seeds=0", script="vulkan", status=0, BATON_QUEUE="compute:1")
        self.assertEqual(output.count("is ignored (did you mean BATON_QUEUES?)"), 1)

    def test_a_failure_that_does_not_repeat_is_called_so(self):
        output = self.shake("--seeds=0", status=1,
                            script="vulkan; [ $BATON_SCHEDULE = eager ] || ! mkdir once")
        self.assertIn("did not fail when it was run again", output)

    def test_the_printed_command_repeats_every_byte(self):
        words = [b"", b"a b", b"it's", b'"$HOME"', b"`id`;*", b"~", b"\\", b"two\nlines\n",
                 b"\x1b[2J\r", b"\xff\xc0\x80", "é\uffff".encode(), b"#", b"{a,b}"]
        output = self.shake("--fail-fast", script='printf "%s\\0" "$BATON_QUEUES" "$@" >got; false',
                            arguments=words, status=1, BATON_QUEUES="transfer: 2")
        self.assertNotRegex(output, "[\x1b\r]")

        [command] = self.repeat_commands(output)
        for shell in ("sh", "bash"):
            (self.folder / "got").unlink()
            self.finish(self.start(shell, "-c", command), 1)
            self.assertEqual((self.folder / "got").read_bytes().split(b"\0")[:-1],
                             [b"transfer: 2", *words])

    def test_the_report_is_xml_whatever_the_program_prints(self):
        program = self.folder / os.fsdecode(b'<"&\xff>')
        program.write_text("#!/bin/sh\ncat noise\nexit 1\n")
        program.chmod(0o755)
        (self.folder / "noise").write_bytes(
            bytes(range(256)) + "]]><!-- é \ufffe".encode() + b"\xed\xa0\x80\xf4\x90\x80\x80\xe2")
        self.baton("shake", "--fail-fast", "--junit", "report.xml", program, status=1)

        self.assertEqual(self.report().get("name"), r'<"&\xff>')
        text = self.report().find("testcase/system-out").text
        self.assertTrue(text.startswith(r"\x00\x01"), text)
        self.assertIn(r"]]><!-- é \xef\xbf\xbe\xed\xa0\x80\xf4\x90\x80\x80\xe2", text)

    def test_keeps_both_ends_of_a_flood(self):
        output = self.shake("--fail-fast", "--junit=report.xml", status=1,
                            script="echo start; yes | head -c 20000000; echo end; false")
        text = self.report().find("testcase/system-out").text

        self.assertRegex(text, r"(?s)\Astart\n.*bytes left out.*end\n\Z")
        self.assertLess(len(text), 70_000)
        self.assertLess(len(output), 2_000)

    def test_an_unwritable_report_is_found_before_any_run(self):
        output = self.shake("--junit=absent/report.xml", script="touch ran", status=2)
        self.assertIn('cannot write "absent/report.xml": No such file', output)
        self.assertFalse((self.folder / "ran").exists())

    def test_a_program_that_never_uses_baton_does_not_pass(self):
        for options in ([], ["--faults"]):
            output = self.shake(*options, "--junit=report.xml", script="true", status=2)
            self.assertIn("nothing to shake", output)
            self.assertEqual(self.report().get("errors"), "1")

    @unittest.skipIf(IS_SANITIZED, "Python cannot load a sanitized driver")
    def test_a_program_that_ends_abruptly_has_used_baton_but_has_no_counts(self):
        program = [sys.executable, "-c", """if True:
            import ctypes, os
            info = (ctypes.c_uint64 * 8)(1)  # VkInstanceCreateInfo, with only its sType.
            instance = ctypes.byref(ctypes.c_void_p())
            os._exit(ctypes.CDLL("libvulkan.so.1").vkCreateInstance(info, None, instance))"""]

        self.baton("shake", "--seeds=0", *program)
        self.assertIn("no call was counted", self.baton("shake", "--faults", *program, status=2))

    def test_a_terminal_shows_the_run_under_way(self):
        leader, follower = os.openpty()
        self.addCleanup(os.close, leader)
        self.addCleanup(os.close, follower)
        self.finish(self.start("sh", "-c", '"$0" shake --seeds=0 "$1" fix >"$2"', BATON, CORRECT,
                               os.ttyname(follower), TERM="xterm"), 0)

        shown = b""
        while b"2 runs passed" not in shown:
            shown += os.read(leader, 4096)
        self.assertIn(b"[2/2] lazy\r\x1b[K[2/2] lazy ", shown)


class Processes(ShakeTest):
    LEAVE_CHILDREN = """
        sleep 1000 & echo $! >>children
        setsid sh -c 'sleep 1000 & echo $! >>children'
        echo $$ >>children
    """

    def test_children_neither_delay_a_run_nor_outlive_it(self):
        self.shake("--seeds=0", script=f"{self.LEAVE_CHILDREN} vulkan", status=0)
        self.assert_gone(self.lines_of("children"))

    def test_a_hang_outside_vulkan_times_out(self):
        output = self.shake("--fail-fast", "--timeout=1.5", status=1,
                            script=f'trap "" TERM; {self.LEAVE_CHILDREN} exec >&- 2>&-; wait')
        self.assertIn("timed out", output)
        self.assert_gone(self.lines_of("children"))

    def test_a_hang_in_a_child_is_found_though_the_program_succeeds(self):
        output = self.shake("--fail-fast", "--hang-ms=100", script='"$1" bug; true', status=1,
                            arguments=[EXAMPLES / "never_signalled"])
        self.assertRegex(output, "eager .* hung")

    def test_one_job_s_end_leaves_the_processes_of_another_alone(self):
        os.mkfifo(self.folder / "go")
        self.shake("--seeds=1", "--jobs=2", status=0, script="""
            vulkan
            case $BATON_SCHEDULE in
                eager) setsid sh -c 'sleep 1000 & echo $! >orphan'; cat go; kill -0 $(cat orphan);;
                lazy) until [ -s orphan ]; do sleep 0.01; done;;
                random:1) echo >go;;
            esac""")
        self.assert_gone(self.lines_of("orphan"))

    def test_the_program_gets_no_input(self):
        self.shake("--seeds=0", script="vulkan; ! read line", stdin="text\n", status=0)

    def test_an_interruption_ends_the_program_and_the_report(self):
        os.mkfifo(self.folder / "started")
        process = self.start(BATON, "shake", "--junit=report.xml", "sh", "-c",
                             f"{self.LEAVE_CHILDREN} echo >started; wait")
        (self.folder / "started").read_text()
        process.terminate()

        self.assertIn("Interrupted", self.finish(process, -signal.SIGTERM))
        self.assert_gone(self.lines_of("children"))
        self.assertEqual(self.report().get("errors"), "1")

    def test_the_caller_s_own_children_are_left_alone(self):
        output = self.finish(self.start(
            "sh", "-c", 'mkfifo log; cat log & exec "$0" shake --seeds=0 "$1" fix >log',
            BATON, CORRECT), 0)
        self.assertIn("2 runs passed", output)


class Faults(ShakeTest):
    RECORD = 'echo "$BATON_FAULT" >>faults; vulkan'

    def test_fails_each_call_with_each_error(self):
        self.shake("--faults", "--only=vkAllocateMemory", script=self.RECORD, status=0)
        self.assertEqual(
            {fault for fault in self.lines_of("faults") if "OUT_OF" in fault},
            {f"vkAllocateMemory:{call}=OUT_OF_{kind}_MEMORY"
             for call in (1, 2) for kind in ("HOST", "DEVICE")})

    def test_spreads_a_limited_number_of_calls(self):
        output = self.shake("--faults", "--calls=3", "--only=vkqueuesubmit2,VK_ERROR_DEVICE_LOST",
                            script='echo "$BATON_FAULT" >>faults; "$1" fix', status=0,
                            arguments=[EXAMPLES / "queue_deadlock"])

        self.assertIn("Trying 3 faults (--calls 3 leaves out 3 more)", output)
        self.assertEqual(self.lines_of("faults"),
                         [f"vkQueueSubmit2:{call}=DEVICE_LOST" for call in (1, 3, 6)])

    def test_a_crash_fails_and_an_error_exit_does_not(self):
        output = self.shake("--faults", "--only=vkCreateFence", status=1, script="""
            vulkan || case $BATON_FAULT in *HOST*) sh -c 'kill -ABRT $$'; exit;; *) exit 1;; esac
        """)
        [command] = self.repeat_commands(output)
        self.assertIn("--fault vkCreateFence:1=OUT_OF_HOST_MEMORY", command)

    def test_needs_a_program_that_passes_without_faults(self):
        self.assertIn("none is tried", self.shake("--faults", script="vulkan; false", status=1))

    def test_a_filter_that_matches_nothing_is_an_error(self):
        for names, message in [("vkQueueSubmit", '--only names "vkQueueSubmit"'),
                               ("vkCreateFence,DEVICE_LOST", "none of the commands")]:
            self.assertIn(message, self.shake("--faults", "--only", names, script="vulkan",
                                              status=2))


if __name__ == "__main__":
    unittest.main()
