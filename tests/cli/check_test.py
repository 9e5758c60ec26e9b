"""`baton check` names the bug of each example in one run, and finds nothing in its fix."""

import json
import sys
import unittest
from pathlib import Path
from xml.etree import ElementTree

from support import EXAMPLES, HAS_SHADERS, UNAIDED, CommandTest


BUG = (EXAMPLES / "missing_barrier", "bug")
RACE = "baton: race: vkCmdCopyBuffer reads what vkCmdFillBuffer writes, and nothing orders them"

BUGS = {"missing_barrier": RACE,
        "missing_semaphore": "baton: race:",
        "missing_fence_wait": "baton: host: the host reads",
        "staging_reuse": "baton: host: the host writes",
        "missing_flush": "did not flush",
        "missing_acquire_wait": "overwrites what vkQueuePresentKHR reads",
        "present_semaphore_reuse": "that a present may still be waiting for",
        "early_swapchain_destroy": "vkDestroySwapchainKHR destroys what a present may still use"}
SHADER_BUGS = {"missing_dispatch_barrier": "srcStageMask, TRANSFER, lacks COMPUTE_SHADER",
               "wrong_wait_stage": "the queue waits for a semaphore, but only in other stages",
               "missing_ownership_transfer": "baton: ownership:",
               "missing_workgroup_barrier": "baton: shader-race:",
               "unwritten_workgroup_memory": "baton: undefined:"}
RECORDED_BY_HELPERS = {"missing_flush", "missing_workgroup_barrier", "unwritten_workgroup_memory"}

SOURCES = Path(__file__).parents[2] / "examples"


class Check(CommandTest):
    def test_names_the_bug_of_each_example(self):
        for name, words in {**BUGS, **(SHADER_BUGS if HAS_SHADERS else {})}.items():
            with self.subTest(name):
                output = self.baton("check", "--memory=discrete", EXAMPLES / name, "bug", status=1,
                                    **UNAIDED)
                self.assertIn(words, output)
                self.assertRegex(output, r"support/\w+\.cpp:" if name in RECORDED_BY_HELPERS
                                 else rf"{name}\.cpp:")
                self.assertEqual(self.baton("check", "--memory=discrete", EXAMPLES / name, "fix"),
                                 "ok\nbaton: no findings; the program passed\n")

    @unittest.skipUnless(HAS_SHADERS, "many of the examples need the shader compiler")
    def test_finds_nothing_in_correct_programs(self):
        for source in sorted(SOURCES.glob("*.cpp")):
            with self.subTest(source.stem):
                arguments = [] if source.stem == "producer_consumer" else ["fix"]
                self.assertIn("baton: no findings; the program passed",
                              self.baton("check", EXAMPLES / source.stem, *arguments))
        self.baton("demo", "--check")

    def test_fails_a_program_whose_result_was_right(self):
        output = self.baton("check", "--", *BUG, status=1)
        self.assertTrue(output.endswith("ok\nbaton: 1 finding; the program passed\n"), output)

    def test_hears_of_a_child_whose_output_is_hidden(self):
        output = self.baton("check", "sh", "-c", '"$0" bug >/dev/null 2>&1', BUG[0], status=1)
        self.assertEqual(output.count(RACE), 1, output)

    def test_passes_on_a_failure_and_refuses_to_check_nothing(self):
        self.assertIn("the program failed (exit status 3)",
                      self.baton("check", "sh", "-c", "exit 3", status=1))
        self.baton("check", "sh", "-c", "exit 77", status=77)
        self.assertIn("nothing was checked", self.baton("check", "true", status=2))
        self.assertIn("nothing to check", self.baton("check", "--check=off", *BUG, status=2))

    def test_takes_a_choice_of_kinds(self):
        self.baton("check", "--check", "-race", *BUG)
        self.baton("check", *BUG, BATON_CHECK="host,layout")
        self.baton("check", "--check", "race", "--", *BUG, status=1)
        self.assertIn("BATON_CHECK", self.baton("check", "--check=races", *BUG, status=2))

    def test_is_a_setting_of_the_other_commands(self):
        self.assertIn(RACE, self.baton("run", "--check", *BUG))
        output = self.baton("shake", "--check", "--seeds=0", "--", *BUG, status=1)
        self.assertIn(RACE, output)
        self.assertIn("has findings", output)
        self.baton("shake", "--check", "--seeds=2", "--hang-ms=60000", BUG[0], "fix")

    def test_writes_junit_and_the_trace(self):
        self.baton("check", "--junit=report.xml", "--trace=trace.json", *BUG, status=1)
        suite = ElementTree.parse(self.folder / "report.xml").getroot()
        self.assertEqual((suite.get("tests"), suite.get("failures")), ("2", "1"))
        self.assertIn('VkBuffer "data"', suite.find(".//failure").text)

        events = json.loads((self.folder / "trace.json").read_text())["traceEvents"]
        self.assertIn(RACE.removeprefix("baton: "), [event.get("name") for event in events])

    def suppress(self, rule, status):
        text = f"baton-suppressions 1\r\n# known\r\n{rule}\r\n"
        (self.folder / "known.txt").write_bytes(text.encode("utf-16"))
        # The program changes its folder, which must not lose the file.
        return self.baton("check", "--suppressions=known.txt", "sh", "-c", 'cd /; "$0" bug', BUG[0],
                          status=status)

    def test_silences_what_a_file_lists(self):
        self.suppress("race object=data command=vkCmdFill*", 0)
        self.suppress("* file=missing_barrier.cpp module=missing_barrier function=*example", 0)
        self.suppress("race object=result", 1)
        self.assertIn("line 3:", self.suppress("race data", 2))
        self.assertIn("cannot read", self.baton("check", "--suppressions=absent", *BUG, status=2))


if __name__ == "__main__":
    sys.exit(unittest.main())
