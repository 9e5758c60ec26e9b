"""What a program's descendants do reaches `baton`, whatever a test runner or a script hides."""

import json
import os
import shutil
import signal
import unittest
from pathlib import Path
from xml.etree import ElementTree

from support import (BATON, EXAMPLES, HAS_TSAN, IS_SANITIZED, MAY_LEAK, MISBEHAVE,
                     UNAIDED, VALIDATION, CommandTest)

CMAKE = os.environ.get("CMAKE", "cmake")
CTEST = os.environ.get("CTEST", "ctest")
HANGS = (EXAMPLES / "never_signalled", "bug")
PATIENT = "--hang-ms=60s"
OTHER_DRIVERS = sorted(Path("/usr/share/vulkan/icd.d").glob("lvp_icd*.json"))

# A sanitizer's handler would turn a crash into an exit.
OWN_FAULTS = {"ASAN_OPTIONS": "handle_segv=0"}


class UnderCTest(CommandTest):
    def ctest(self, **tests):
        """Configures a project with these tests, and returns the command that runs them."""
        lines = ["cmake_minimum_required(VERSION 3.20)", "project(Sample NONE)", "enable_testing()"]
        for name, command in tests.items():
            words = " ".join(f"[[{word}]]" for word in command)
            lines.append(f"add_test(NAME {name} COMMAND {words})")
        (self.folder / "CMakeLists.txt").write_text("\n".join(lines))

        self.finish(self.start(CMAKE, "-S", ".", "-B", "build"), 0)
        return CTEST, "--test-dir", "build"

    def test_a_correct_project_passes_a_strict_shake(self):
        ctest = self.ctest(one=(EXAMPLES / "missing_barrier", "fix"), two=(MISBEHAVE, "pass"))
        output = self.baton("shake", "--strict", "--seeds=1", PATIENT, *ctest, "-j2")
        self.assertIn("3 runs passed", output)

    def test_a_hang_is_shown_with_its_process_once(self):
        output = self.baton("shake", "--hang-ms=100ms", "--junit=report.xml",
                            *self.ctest(stuck=HANGS), status=1)

        self.assertRegex(output, r'process \d+ \(\S+never_signalled bug\) hung\n.*"frames done"')
        self.assertEqual(output.count("baton: hang"), 1)
        self.assertIn("1 of 1 run failed", output)
        case = ElementTree.parse(self.folder / "report.xml").find(".//testcase")
        self.assertEqual(case.find("failure").get("type"), "hang")
        self.assertIn('"frames done"', case.find("system-out").text)

    def test_a_crash_under_a_fault_fails_and_an_error_exit_does_not(self):
        ctest = self.ctest(careful=(MISBEHAVE, "pass"), careless=(MISBEHAVE, "crash-on-error"))
        faults = ("shake", "--faults", "--only=vkCreateFence,OUT_OF_HOST_MEMORY", "--timeout=60",
                  PATIENT)

        output = self.baton(*faults, *ctest, status=1)
        self.assertRegex(output, r"process \d+ \(\S+ crash-on-error\) crashed")
        self.assertIn("--fault vkCreateFence:1=OUT_OF_HOST_MEMORY", self.repeat_commands(output)[0])
        self.baton(*faults, *ctest, "-R", "careful")

    def test_each_failing_test_is_explained(self):
        ctest = self.ctest(fine=(MISBEHAVE, "pass"), flush=(EXAMPLES / "missing_flush", "bug"),
                           reuse=(EXAMPLES / "staging_reuse", "bug"))
        output = self.baton("shake", "--strict", "--seeds=0", "--hold-ms=60s", PATIENT, *ctest,
                            status=1, **UNAIDED)

        self.assertRegex(output, r"for \S+missing_flush bug:\n  It fails only .*--memory discrete")
        self.assertRegex(output, r"for \S+staging_reuse bug:\n  submission 1 .* ran late")

    def test_a_test_under_baton_run_is_still_shaken(self):
        ctest = self.ctest(stuck=(BATON, "run", "--queues=transfer:2", "--", *HANGS))
        self.assertIn('"frames done"', self.baton("shake", "--hang-ms=100", *ctest, status=1))

    def test_run_shows_a_hang_when_it_is_reported(self):
        ctest = self.ctest(stuck=("sh", "-c", 'echo $$ >../id; exec "$0" "$1"', *HANGS))
        process = self.start(BATON, "run", "--hang-ms=100", *ctest)

        heading = next(line for line in process.stdout if line.startswith("baton:"))
        self.assertRegex(heading, r'from process \d+, "never_signalled"')
        self.assertIn('"frames done"', process.stdout.readline())

        os.kill(int((self.folder / "id").read_text()), signal.SIGKILL)
        self.finish(process, 8)

    def test_run_adds_the_report_to_a_log_file_and_covers_nothing(self):
        self.finish(self.start("sh", "-c", 'ulimit -c 0; "$@" >log 2>&1', "sh", BATON, "run",
                               "--hang=abort", "--hang-ms=100", *self.ctest(stuck=HANGS)), 8)
        self.assertRegex((self.folder / "log").read_text(),
                         r'(?s)Start 1: stuck.*baton: hang: .*"frames done".*0% tests passed')

    @unittest.skipUnless(VALIDATION, "needs the validation layer")
    def test_validation_errors_are_collected_from_every_process(self):
        ctest = self.ctest(sloppy=(MISBEHAVE, "invalid"), fine=(MISBEHAVE, "pass"))
        shake = ("shake", "--shard=1/2", "--seeds=0", PATIENT)

        output = self.baton(*shake, "--validate", *ctest, status=1)
        self.assertRegex(output, r"(?s)failed validation.*VUID-VkFenceCreateInfo-flags")
        self.baton(*shake, "--validate", *ctest, "-R", "fine")
        self.assertIn("may be hiding", self.baton(*shake, *ctest, **VALIDATION))

    def test_processes_that_share_a_trace_are_warned(self):
        ctest = self.ctest(one=(MISBEHAVE, "pass"), two=(MISBEHAVE, "pass"))
        warning = "several processes write the trace"

        for command in (("shake", "--seeds=0", PATIENT), ("run",)):
            self.assertEqual(self.baton(*command, "--trace=t.json", *ctest).count(warning), 1)
            self.assertNotIn(warning, self.baton(*command, "--trace=t%p.json", *ctest))
            self.assertNotIn(warning, self.baton(*command, "--trace=t.json", *ctest, "-R", "one"))


class UnderOtherRunners(CommandTest):
    """Their one test runs the program in $CHILD with the argument in $ARGUMENT."""

    def expect_nothing_hidden(self, *runner):
        def shake(child, argument, *options, status):
            return self.baton("shake", "--seeds=0", "--timeout=120", *options, *runner,
                              status=status, CHILD=str(child), ARGUMENT=argument, **UNAIDED)

        self.assertIn("2 runs passed", shake(MISBEHAVE, "pass", PATIENT, status=0))
        self.assertRegex(shake(*HANGS, "--hang-ms=100", status=1),
                         r'process \d+ \(\S+never_signalled bug\) hung\n.*"frames done"')
        self.assertRegex(shake(MISBEHAVE, "abort", PATIENT, "--fail-fast", "--no-shrink", status=1),
                         r"process \d+ \(\S+ abort\) crashed")

    @unittest.skipIf(IS_SANITIZED or not shutil.which("pytest"), "needs pytest")
    def test_pytest(self):
        (self.folder / "test_child.py").write_text(
            "import os, subprocess\n"
            "def test_child():\n"
            "    command = [os.environ['CHILD'], os.environ['ARGUMENT']]\n"
            "    subprocess.run(command, capture_output=True, check=True)\n")
        self.expect_nothing_hidden("pytest", "--quiet")

    @unittest.skipIf(IS_SANITIZED or not shutil.which("cargo"), "needs cargo")
    def test_cargo(self):
        (self.folder / "Cargo.toml").write_text(
            '[package]\nname = "sample"\nversion = "0.1.0"\nedition = "2018"\n'
            '[lib]\npath = "lib.rs"\ndoctest = false\n')
        (self.folder / "lib.rs").write_text("""
            #[test]
            fn child() {
                let get = |name| std::env::var(name).unwrap();
                let ran = std::process::Command::new(get("CHILD")).arg(get("ARGUMENT")).output();
                assert!(ran.unwrap().status.success());
            }""")
        self.expect_nothing_hidden("cargo", "test", "--offline")


class UnderAScript(CommandTest):
    def shake(self, script, *options, status, **variables):
        """In `script`, $0 is a program that ends in the way that its argument names."""
        return self.baton("shake", "--seeds=0", "--no-shrink", PATIENT, *options, "sh", "-c",
                          script, MISBEHAVE, *HANGS, status=status, **variables)

    def test_a_hidden_hang_is_a_hang(self):
        output = self.shake('"$1" "$2" 2>/dev/null; "$0" pass', "--hang-ms=100", status=1)
        self.assertRegex(output, '(?s)eager .* hung.*"frames done"')

    def test_a_hidden_crash_is_a_crash(self):
        # Under ThreadSanitizer, an overflow ends the process before any handler has its say.
        for ending in ("abort", "exit-in-handler", *(() if HAS_TSAN else ("overflow",))):
            with self.subTest(ending):
                output = self.shake(f'"$0" {ending} 2>/dev/null; true', "--fail-fast", status=1,
                                    **OWN_FAULTS)
                self.assertRegex(output, rf"process \d+ \(\S+ {ending}\) crashed")
        self.shake('"$0" abort; true', "--allow-child-crashes", status=0)

    def test_what_only_looks_like_a_crash_is_none(self):
        self.shake('"$0" death-test && "$0" survive-fault && "$0" _exit', status=0)

    def test_a_child_with_its_own_schedule_is_named(self):
        output = self.shake('BATON_SCHEDULE=eager "$0" pass; env -u BATON_HANG "$0" _exit',
                            status=0)
        self.assertRegex(output, r'lazy .*\n +note: \S+ pass runs with its own BATON_SCHEDULE="eag')
        self.assertEqual(output.count("_exit runs without BATON_HANG"), 1)

    @unittest.skipIf(IS_SANITIZED or not OTHER_DRIVERS, "needs lavapipe")
    def test_a_child_with_another_driver_is_named(self):
        output = self.shake(f'"$0" pass; VK_DRIVER_FILES={OTHER_DRIVERS[0]} "$0" linger',
                            "--shard=1/2", status=0)
        self.assertRegex(output, r"note: \S+ linger .* may not have run on Baton")
        self.assertNotRegex(output, r"note: \S+ pass")

    def test_held_work_that_runs_unasked_is_mentioned_and_can_be_held_longer(self):
        lazy = ("--shard=2/2", "--hold-ms=10")
        self.assertIn("--hold-ms", self.shake('"$0" read-late', *lazy, status=0, **UNAIDED))
        self.assertIn("not filled", self.shake('"$0" read-late', *lazy, "--hold-ms=1min", status=1,
                                               **MAY_LEAK))

    @unittest.skipUnless(VALIDATION, "needs the validation layer")
    def test_validation_errors_are_shown_though_the_run_passes(self):
        output = self.shake('"$0" invalid; yes | head -c 200000', status=0, **VALIDATION)
        self.assertEqual(output.count("VUID-VkFenceCreateInfo-flags-parameter ]"), 1)
        self.assertIn("--validate makes them failures", output)

    def test_a_trace_holds_what_ran_before_an_abrupt_end(self):
        for ending, status in (("_exit", 0), ("abort", -signal.SIGABRT)):
            self.finish(self.start("sh", "-c", 'ulimit -c 0; exec "$@"', "sh", BATON, "run",
                                   f"--trace={ending}.json", MISBEHAVE, ending), status)
            events = json.loads((self.folder / f"{ending}.json").read_text())["traceEvents"]
            self.assertLessEqual({"vkQueueSubmit2", "submission 1", "vkWaitForFences"},
                                 {event["name"] for event in events})


if __name__ == "__main__":
    unittest.main()
