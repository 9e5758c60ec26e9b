"""The command line, and the commands run, info and demo."""

import json
import re
import shutil
import signal
import unittest

from support import BATON, BUILD, HAS_SHADERS, VALIDATION, CommandTest


class CommandLine(CommandTest):
    def test_version(self):
        self.assertRegex(self.baton("--version"), r"\Abaton \d+\.\d+\.\d+\n\Z")

    def test_help_has_a_flag_for_each_setting(self):
        settings = re.findall(r"BATON_(\w+)", self.baton("info"))
        self.assertIn("SCHEDULE", settings)

        for command in ([], ["run"], ["shake"], ["info"], ["demo"]):
            text = self.baton(*command, "--help")
            self.assertTrue(text.startswith(" ".join(["Usage: baton", *command])), text)
            self.assertLessEqual(max(map(len, text.splitlines())), 80)
            for name in settings:
                self.assertIn(f"\n  --{name.lower().replace('_', '-')} ", text)

    def test_mistakes_are_named(self):
        for arguments, message in [
            ([], "Usage: baton COMMAND"),
            (["dance"], 'unknown command "dance"'),
            (["--dance"], 'unknown option "--dance"'),
            (["run"], "no program to run"),
            (["run", "--seeds", "1", "true"], 'unknown option "--seeds"'),
            (["run", "--schedule"], "--schedule needs a value"),
            (["run", "--schedule", "--", "true"], "--schedule needs a value"),
            (["run", "--schedule=soon", "true"], "eager, lazy, random"),
            (["run", "--queues", "\x1b[2J", "true"], r'BATON_QUEUES="\x1b[2J" is not valid'),
            (["run", "--fault", "vkQueueSubmit:1=DEVICE_GONE", "true"], "DEVICE_LOST"),
            (["info", "extra"], 'unexpected argument "extra"'),
            (["shake", "--faults=yes", "true"], "--faults takes no value"),
            (["shake", "--seeds", "-1", "true"], 'from 0 to 1000000, not "-1"'),
            (["shake", "--timeout", "0", "true"], 'up to 1000000 seconds, not "0"'),
            (["shake", "--timeout", "1x", "true"], "such as 0.5, 500ms or 2min"),
            (["shake", "--shard", "0/2", "true"], 'such as 2/4, not "0/2"'),
            (["shake", "--shard", "3/2", "true"], "with I from 1 to N"),
            (["shake", "--trace=absent/t.json", "true"], 'cannot write the trace "absent/t.json"'),
            (["shake", "--jobs=2", "--trace=t.json", "true"], "--jobs needs %p"),
            (["shake", "--seed", "1", "true"], '"--seed" (did you mean --seeds?)'),
            (["run", "--shedule=lazy", "true"], "(did you mean --schedule?)"),
            (["shaek"], "(did you mean shake?)"),
            (["shake", "--schedule", "lazy", "true"], "--schedule needs --faults"),
            (["shake", "--faults", "--schedule=Random", "true"], "needs a seed"),
            (["shake", "--faults", "--seeds", "2", "true"], "cannot be used with --faults"),
        ]:
            with self.subTest(arguments):
                self.assertIn(message, self.baton(*arguments, status=2))

    def test_a_bad_setting_in_the_environment_is_named(self):
        self.assertIn('BATON_HANG="maybe"', self.baton("run", "true", status=2, BATON_HANG="maybe"))

    def test_output_that_cannot_be_written_is_an_error(self):
        output = self.finish(self.start("sh", "-c", '"$0" --version >/dev/full', BATON), 2)
        self.assertIn("No space left", output)

    def test_a_missing_manifest_is_named(self):
        copy = shutil.copy(BATON, self.folder)
        self.assertIn(f"{self.folder.name}/baton_icd.json",
                      self.finish(self.start(copy, "info"), 2))


class Run(CommandTest):
    def test_passes_on_arguments_input_and_status(self):
        output = self.baton("run", "--", "sh", "-c", 'cat; printf "<%s>" "$@"; exit 7', "sh", "",
                            "--help", "a b", stdin="in", status=7)
        self.assertEqual(output, "in<><--help><a b>")

    def test_passes_signals_both_ways(self):
        self.baton("run", "sh", "-c", "kill -USR1 $$", status=-signal.SIGUSR1)

        process = self.start(BATON, "run", "sh", "-c",
                             'trap "exit 9" TERM; echo ready; while :; do sleep 0.05; done')
        self.assertEqual(process.stdout.readline(), "ready\n")
        process.terminate()
        self.finish(process, 9)

    def test_flags_override_the_environment(self):
        output = self.baton("run", "--schedule", "lazy", "--hang-ms=5", "--trace=", "env",
                            BATON_SCHEDULE="nonsense", BATON_TRACE="t.json", BATON_HANG="off")
        self.assertEqual({line for line in output.splitlines() if line.startswith("BATON_")},
                         {"BATON_SCHEDULE=lazy", "BATON_HANG_MS=5", "BATON_HANG=off"})

    def test_faults_that_are_given_apart_all_apply(self):
        first, second = "vkQueueSubmit:1=DEVICE_LOST", "vkCreateFence:2=OUT_OF_HOST_MEMORY"
        output = self.baton("run", "--fault", first, "--fault", second, "printenv", "BATON_FAULT",
                            BATON_FAULT="vkCreateBuffer:1=OUT_OF_HOST_MEMORY")
        self.assertEqual(output, f"{first},{second}\n")

    def test_replaces_another_choice_of_driver(self):
        output = self.baton("run", "env", VK_DRIVER_FILES="other.json",
                            VK_LOADER_DRIVERS_SELECT="other*")
        manifest = BUILD / "baton_icd.json"
        self.assertIn("\nNODEVICE_SELECT=1\n", output)
        self.assertEqual({line for line in output.splitlines() if line.startswith("VK_")},
                         {f"VK_DRIVER_FILES={manifest}", f"VK_ICD_FILENAMES={manifest}",
                          "VK_LOADER_DISABLE_SELECT=1"})

    def test_admits_baton_to_wgpu_unless_the_user_has_chosen(self):
        name = "WGPU_ALLOW_UNDERLYING_NONCOMPLIANT_ADAPTER"
        self.assertEqual(self.baton("run", "printenv", name), "1\n")
        self.assertEqual(self.baton("run", "printenv", name, **{name: "0"}), "0\n")

    def test_gives_a_shell_s_status_for_a_program_that_cannot_start(self):
        (self.folder / "data").touch()
        for command in ("run", "shake"):
            self.assertIn('cannot run "./absent"', self.baton(command, "./absent", status=127))
            self.assertIn("Permission denied", self.baton(command, "./data", status=126))


class Info(CommandTest):
    def test_shows_the_device_the_settings_and_the_manifest(self):
        output = self.baton("info", "--queues", "transfer:3,transfer:1", BATON_HEAP_SIZE="64M")
        for line in (r"Device +Baton.*", r"Family 0 +transfer, 3 queues",
                     r"Family 1 +transfer, 1 queue", r"Heap 0 +64.0 MiB", r"Shaders +none.*",
                     rf"Manifest +{re.escape(str(BUILD))}/baton_icd.json",
                     r" +BATON_HEAP_SIZE +64M", r" +BATON_HANG +report \(default\)"):
            self.assertRegex(output, f"(?m)^{line}$")

    def test_shows_the_heaps_of_discrete_memory(self):
        output = self.baton("info", "--memory=discrete", "--heap-size=1.5G")
        self.assertEqual(re.findall(r"Heap \d +(\S+)", output), ["1536.0", "1536.0", "256.0"])

    def test_sets_nothing_off(self):
        self.baton("info", "--trace=trace.json", "--fault=vkCreateInstance:1=OUT_OF_HOST_MEMORY")
        self.assertEqual(list(self.folder.iterdir()), [])


class Demo(CommandTest):
    def queues_used(self, *options, **variables):
        output = self.baton("demo", *options, **variables)
        self.assertIn("words are correct", output)
        self.assertNotIn("baton:", output)
        self.assertNotIn("Validation", output)
        return re.findall(r"(vkCmd\w+) +on (queue \d+ of family \d+)", output)

    def test_uses_three_queues_and_is_valid_vulkan(self):
        commands, queues = zip(*self.queues_used(**VALIDATION))
        self.assertEqual(len(set(queues)), 3)
        self.assertEqual(commands[1], "vkCmdDispatch" if HAS_SHADERS else "vkCmdCopyBuffer")

    def test_works_on_one_queue(self):
        self.assertEqual(len({queue for _, queue in self.queues_used("--queues=compute:1")}), 1)

    def test_works_without_shaders(self):
        self.assertEqual({command for command, _ in self.queues_used("--queues=transfer:2")},
                         {"vkCmdCopyBuffer"})

    def test_survives_a_shake(self):
        self.baton("shake", "--seeds=2", "--hang-ms=60000", BATON, "demo")

    def test_writes_a_trace(self):
        self.queues_used("--trace=trace.json")
        trace = json.loads((self.folder / "trace.json").read_text())
        self.assertIn("readback", json.dumps(trace))

    def test_reports_a_failed_call(self):
        for fault, message in [
            ("vkQueueSubmit2:5=DEVICE_LOST", "vkQueueSubmit2 returned VK_ERROR_DEVICE_LOST"),
            ("vkSignalSemaphore:1=OUT_OF_HOST_MEMORY", "vkSignalSemaphore returned VK_ERROR_OUT"),
        ]:
            self.assertIn(message, self.baton("demo", "--fault", fault, status=1))


if __name__ == "__main__":
    unittest.main()
