"""Runs Dawn and wgpu, unmodified, on Baton and on lavapipe, and compares what they make."""

import os
import re
import struct
import subprocess
import tempfile
import unittest
from collections import Counter
from pathlib import Path

BATON = str(Path(os.environ["BUILD_FOLDER"], "baton"))
LAVAPIPE = os.environ["LAVAPIPE_MANIFEST"]
ON_LAVAPIPE = ["env", f"VK_DRIVER_FILES={LAVAPIPE}", f"VK_ICD_FILENAMES={LAVAPIPE}"]
MODULES = Path(os.environ["NODE_MODULES"])
CLIENT = str(Path(__file__).with_name("client.mjs"))

PICTURES = ["texturedCubes", "deferredShadows", "particles", "skyAndLines"]
NO_ADAPTER = 3

# In levels of 255. Drivers may round, choose levels of detail and end lines differently.
MOST_MEAN_DIFFERENCE = 0.5
FAR = 12
MOST_FAR_SHARE = 0.002


class NoAdapter(Exception):
    pass


class Client:
    """The tests of one client. Its results are made once on each driver."""

    options = []
    known_findings = set()

    @classmethod
    def setUpClass(cls):
        if not MODULES.exists():
            raise RuntimeError("the clients are not installed: run scripts/test clients")
        cls.ours = cls.results_on("Baton", [BATON, "run", *cls.options, "--"])
        try:
            cls.theirs = cls.results_on("llvmpipe", ON_LAVAPIPE)
        except NoAdapter:
            # Dawn refuses Debian 12's lavapipe. WebGPU asks the same pictures of every client.
            cls.theirs = Wgpu.results_on("llvmpipe", ON_LAVAPIPE)

    @classmethod
    def launch(cls, prefix, folder):
        environment = {**os.environ, "NODEVICE_SELECT": "1", "MESA_SHADER_CACHE_DISABLE": "true",
                       "DENO_NO_UPDATE_CHECK": "1", "DENO_WEBGPU_BACKEND": "vulkan",
                       "DENO_DIR": f"{folder}/deno"}
        return subprocess.run([*prefix, *cls.command(folder)], env=environment, text=True,
                              capture_output=True, stdin=subprocess.DEVNULL, timeout=240)

    @classmethod
    def results_on(cls, adapter, prefix):
        with tempfile.TemporaryDirectory() as folder:
            process = cls.launch(prefix, folder)
            output = process.stdout + process.stderr
            if process.returncode == NO_ADAPTER:
                raise NoAdapter(output)
            if process.returncode != 0 or adapter not in process.stdout or "baton:" in output:
                raise AssertionError(f"{adapter}: exit status {process.returncode}\n{output}")
            return {path.name: path.read_bytes() for path in Path(folder).iterdir()
                    if path.is_file()}

    def test_computes(self):
        counts = Counter(i * i % 16 for i in range(4096))
        self.assertEqual(struct.unpack("16I", self.ours["histogramNumbers"]),
                         tuple(counts[i] for i in range(16)))

    def test_counts_samples(self):
        # WebGPU promises only whether a count is zero.
        visible, hidden = struct.unpack("2Q", self.ours["occlusionNumbers"])
        self.assertEqual((visible > 0, hidden), (True, 0))

    def test_draws_what_lavapipe_draws(self):
        for name in PICTURES:
            with self.subTest(name):
                ours, theirs = self.ours[name], self.theirs[name]
                self.assertGreater(len(set(memoryview(theirs).cast("I"))), 200, "a dull picture")

                differences = [abs(a - b) for a, b in zip(ours, theirs, strict=True)]
                self.assertLessEqual(sum(differences) / len(ours), MOST_MEAN_DIFFERENCE)
                self.assertLessEqual(sum(each > FAR for each in differences) / len(ours),
                                     MOST_FAR_SHARE)

    def test_draws_the_same_bits_however_baton_runs(self):
        for options in (["--schedule=random:1", "--threads=3"],
                        ["--schedule=lazy", "--threads=1", "--vector-width=8"]):
            again = self.results_on("Baton", [BATON, "run", *self.options, *options, "--"])
            self.assertEqual([name for name in self.ours if again[name] != self.ours[name]], [],
                             options)

    def test_checker_finds_only_its_known_faults(self):
        with tempfile.TemporaryDirectory() as folder:
            process = self.launch([BATON, "check", *self.options, "--"], folder)
        output = process.stdout + process.stderr

        self.assertIn("the program passed", output)
        self.assertEqual(set(re.findall("^baton: ([a-z-]+: .*)", output, re.MULTILINE)),
                         self.known_findings)


class Dawn(Client, unittest.TestCase):
    @staticmethod
    def command(folder):
        return ["node", CLIENT, folder, str(MODULES / "webgpu/index.js")]


class Wgpu(Client, unittest.TestCase):
    options = ["--pretend=conformant"]
    known_findings = {
        "host: the host reads what vkCmdCopyImageToBuffer writes, and no barrier makes it visible "
        "to the host",
        "race: vkCmdBeginRenderPass reads what vkCmdEndRenderPass writes, and nothing orders them",
        "race: vkCmdEndRenderPass overwrites what vkCmdEndRenderPass writes, and nothing orders "
        "them"}

    @staticmethod
    def command(folder):
        # Deno lets a script reach no network unless it is told to.
        return [str(MODULES / "@deno/linux-x64-glibc/deno"), "run", "--unstable-webgpu",
                "--no-remote", "--no-npm", "--no-config", f"--allow-write={folder}", CLIENT, folder]

    def test_hides_baton_while_it_tells_the_truth(self):
        with self.assertRaises(NoAdapter):
            self.results_on("Baton", [BATON, "run", "--"])


if __name__ == "__main__":
    unittest.main()
