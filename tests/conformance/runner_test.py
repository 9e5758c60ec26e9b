"""Tests scripts/conformance against a stand-in for deqp-vk."""

import subprocess
import tempfile
import unittest
from pathlib import Path

HERE = Path(__file__).resolve().parent


class RunnerTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name).resolve()
        self.manifest = self.write("driver.json", "{}")

    def write(self, name, text):
        (self.folder / name).write_text(text)
        return self.folder / name

    def run_runner(self, *arguments, status, expected=""):
        run = subprocess.run(
            [HERE / "../../scripts/conformance", HERE / "fake_suite.py", "--output", self.folder,
             "--manifest", self.manifest, "--expected", self.write("expected.txt", expected),
             *arguments], capture_output=True, text=True, timeout=120)
        self.assertEqual(run.returncode, status, run.stdout + run.stderr)
        return " ".join((run.stdout + run.stderr).split())

    def output_file(self, name):
        [path] = self.folder.glob(f"*/{name}")
        return path.read_text()

    def statuses(self):
        rows = [line.split("\t") for line in self.output_file("results.tsv").splitlines()]
        return {row[0].removeprefix("dEQP-VK."): row[1] for row in rows}

    def test_goes_on_after_each_kind_of_failure(self):
        output = self.run_runner("mixed", "wide", "--jobs=3", status=1,
                                 expected="mixed.a.fail: it is meant to\n")

        self.assertIn("| mixed | 9 | 2 | 4 | 1 | 2 |", output)
        self.assertIn("| wide | 200 | 200 | 0 | 0 | 0 |", output)
        self.assertIn("| Total | 209 | 202 | 4 | 1 | 2 |", output)
        self.assertIn("NotSupported: 2 no graphics Expected failures: 1 it is meant to", output)
        self.assertIn("209 of 209 cases", output)
        self.assertIn("last words", self.output_file("failures.log"))
        self.assertEqual([self.statuses()[case.removeprefix("dEQP-VK.")]
                          for case in self.output_file("failures.txt").split()],
                         ["Crash", "DeviceLost", "Fail", "Crash"])

    def test_goes_on_after_a_hang_that_keeps_printing(self):
        self.run_runner("slow", "--timeout=2", status=1)
        self.assertEqual(self.statuses(), {"slow.hang": "Timeout", "slow.pass": "Pass"})

    def test_blames_the_last_case_for_a_crash_at_exit(self):
        self.run_runner("late", status=1)
        self.assertEqual(self.statuses(), {"late.pass": "Pass", "late.poison": "Crash"})

    def test_passes_when_only_expected_cases_fail(self):
        self.run_runner("mixed.a", status=0, expected="# Known.\nmixed.*.fail: a reason\n")

    def test_fails_when_an_expected_failure_passes(self):
        output = self.run_runner("mixed.a", status=1, expected="mixed.a: too broad\n")
        self.assertIn("but passed (1): mixed.a.pass", output)

    def test_reads_case_lists_and_notices_unknown_cases(self):
        cases = self.write("cases.txt", "dEQP-VK.mixed.gone\n\nmixed.a.pass\nmixed.a.pass\n")
        self.run_runner("--cases", cases, status=1)
        self.assertEqual(self.statuses(), {"mixed.gone": "Missing", "mixed.a.pass": "Pass"})

    def test_reads_lists_as_other_editors_save_them(self):
        cases = self.folder / "cases.txt"
        for encoding in ["utf-8-sig", "utf-16"]:
            with self.subTest(encoding):
                cases.write_text("mixed.a.pass\r\nmixed.a.fail\r\n", encoding=encoding)
                self.assertEqual(self.run_runner("--cases", cases, "--list", status=0),
                                 "dEQP-VK.mixed.a.pass dEQP-VK.mixed.a.fail")

    def test_samples_evenly_and_across_parameters(self):
        cases = self.run_runner("wide", "--sample=4", "--list", status=0).split()

        self.assertEqual([case.split(".")[2] for case in cases], [f"size_{i}" for i in range(50)])
        self.assertEqual(len({case.split(".")[3] for case in cases}), 4)

    def test_excludes_before_it_limits(self):
        cases = self.run_runner("wide", "--exclude=*.format_[123]", "--at-most=10", "--list",
                                status=0).split()
        self.assertEqual([case.split(".")[3] for case in cases], ["format_0"] * 10)

    def test_gives_the_suite_the_driver_and_its_options(self):
        self.run_runner("dEQP-VK-experimental.extra", "--deqp-compute-only=enable", status=0)
        self.assertIn(f"{self.manifest} enable", self.output_file("results.tsv"))

    def test_names_the_cause_of_bad_input(self):
        for arguments, expected, message in [
            (["mixe"], "", "no case matches 'mixe'"),
            (["*.pass"], "", "must start with the whole name of a group"),
            ([], "", "no case is selected"),
            (["mixed"], "mixed.a.fail\n", "expected 'PATTERN: reason'"),
            (["mixed", "--manifest=absent.json"], "", "no driver manifest at absent.json"),
            (["mixed", "--deqp-unknown=1"], "", "Unrecognized command line option"),
        ]:
            with self.subTest(message):
                self.assertIn(message, self.run_runner(*arguments, status=2, expected=expected))


if __name__ == "__main__":
    unittest.main()
