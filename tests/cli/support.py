"""What the tests of the `baton` command share."""

import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

BUILD = Path(os.environ["BUILD_FOLDER"]).resolve()
BATON = BUILD / "baton"
EXAMPLES = BUILD / "examples"
MISBEHAVE = BUILD / "tests/cli/baton_misbehave"
HAS_SHADERS = (BUILD / "libbaton_compiler.so").exists()
IS_SANITIZED = bool(os.environ.get("SANITIZERS"))

# A program that ends in an error destroys nothing, and the list of its leaks would bury the error.
MAY_LEAK = {"ASAN_OPTIONS": "detect_leaks=0"}
PATIENCE_SECONDS = 240

# Some of the bugs are data races. Baton must show them with no help from a sanitizer, which then
# need not wait a second at exit for more.
UNAIDED = {"TSAN_OPTIONS": "report_bugs=0 atexit_sleep_ms=0"}

# ThreadSanitizer reports the order of the layer's own locks, so the other builds do the validating.
# The layer now and then leaks memory of its own.
HAS_TSAN = "thread" in os.environ.get("SANITIZERS", "")
VALIDATION = {} if HAS_TSAN else {"VK_INSTANCE_LAYERS": "VK_LAYER_KHRONOS_validation", **MAY_LEAK}


class CommandTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def start(self, *command, **variables):
        environment = {name: value for name, value in os.environ.items()
                       if not name.startswith(("VK_", "BATON_"))}
        process = subprocess.Popen(
            command, cwd=self.folder, env={**environment, **variables}, encoding="utf-8",
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        self.addCleanup(process.kill)
        return process

    def finish(self, process, status, stdin=""):
        """Returns standard output and standard error together, which must be valid UTF-8."""
        output, _ = process.communicate(stdin, timeout=PATIENCE_SECONDS)
        self.assertEqual(process.returncode, status, f"{process.args}\n{output}")
        return output if HAS_SHADERS else re.sub(".*device offers transfers only.*\n", "", output)

    def baton(self, *arguments, status=0, stdin="", **variables):
        return self.finish(self.start(BATON, *arguments, **variables), status, stdin)

    def repeat_commands(self, output):
        _, found, commands = output.partition("To repeat ")
        self.assertTrue(found, output)
        return [command.rstrip("\n") for command in
                (f"{BATON}{rest}" for rest in commands.split(f"  {BATON}")[1:])]
