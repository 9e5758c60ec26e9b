"""Runs OpenGL through Zink, Direct3D 12 through vkd3d and WebGL through Chromium, unmodified."""

import json
import os
import re
import struct
import subprocess
import time
import unittest
from pathlib import Path

from windows_test import PATIENCE_SECONDS, WindowTest


class Zink(WindowTest):
    def setUp(self):
        super().setUp()
        self.start_xvfb("+extension", "GLX")
        self.environment |= {"LIBGL_ALWAYS_SOFTWARE": "1", "MESA_LOADER_DRIVER_OVERRIDE": "zink"}

    def test_versions(self):
        output = self.run_client("glxinfo", "-B")

        self.assertIn("OpenGL renderer string: zink (Baton)", output)
        self.assertIn("OpenGL core profile version string: 4.6", output)
        self.assertIn("OpenGL ES profile version string: OpenGL ES 3.2", output)
        self.assertNotIn("WARNING", output)

    def test_glmark2_finds_its_pictures_right(self):
        for program in "glmark2", "glmark2-es2":
            output = self.run_client(program, "--validate")

            self.assertIn("zink (Baton)", output)
            self.assertEqual(output.count("Validation: Success"), 27, output)
            self.assertNotRegex(output, "Failure|WARNING")


class Vkd3d(WindowTest):
    def screen(self):
        """The red, green and blue of each pixel of Xvfb's picture."""
        dump = (self.folder / "Xvfb_screen0").read_bytes()
        pixels = dump[-4 * 640 * 640:]
        return [(red, green, blue) for blue, green, red, _ in struct.iter_unpack("4B", pixels)]

    def picture_of(self, program, **variables):
        """The demos never end, so it waits for a picture with many colours, twice."""
        self.start_xvfb("-fbdir", str(self.folder))
        deadline = time.monotonic() + PATIENCE_SECONDS

        with subprocess.Popen([program], env=self.environment | variables) as client:
            try:
                for _ in range(2):
                    while len(set(self.screen())) < 50:
                        self.assertIsNone(client.poll())
                        self.assertLess(time.monotonic(), deadline)
                        time.sleep(0.05)
                    time.sleep(0.2)
                return self.screen()
            finally:
                client.kill()
                self.doCleanups()
                self.setUp()

    def both_pictures(self, program):
        return (self.picture_of(program),
                self.picture_of(program, VK_DRIVER_FILES=os.environ["LAVAPIPE_MANIFEST"]))

    def test_triangle(self):
        ours, theirs = self.both_pictures("vkd3d-triangle")
        differences = (abs(a - b) for pair in zip(ours, theirs) for a, b in zip(*pair))
        self.assertLessEqual(max(differences), 1)

    def test_gears(self):
        """They turn, so only the area of each gear can be compared."""
        for channel, *areas in zip(range(3), *map(self.areas, self.both_pictures("vkd3d-gears"))):
            self.assertGreater(areas[1], 1000)
            self.assertAlmostEqual(areas[0] / areas[1], 1, delta=0.1, msg=f"channel {channel}")

    @staticmethod
    def areas(picture):
        strongest = [pixel.index(max(pixel)) for pixel in picture if max(pixel) > min(pixel)]
        return [strongest.count(channel) for channel in range(3)]


class Chromium(WindowTest):
    def draw(self, back_end):
        page = Path(__file__).resolve().with_name("webgl.html")
        offline = ["--disable-background-networking", "--disable-component-update",
                   "--disable-sync", "--disable-quic", "--no-first-run",
                   "--host-resolver-rules=MAP * ~NOTFOUND"]
        # Chromium does not start as root with its sandbox.
        as_root = ["--no-sandbox"] if os.geteuid() == 0 else []

        output = self.run_client("chromium", "--headless", "--enable-gpu", "--use-gl=angle",
                                 f"--use-angle={back_end}", "--ignore-gpu-blocklist",
                                 *offline, *as_root,
                                 f"--user-data-dir={self.folder}/profile", "--dump-dom",
                                 page.as_uri())
        result = re.search(r"<body>(\{.*\})", output)
        self.assertIsNotNone(result, output)
        return json.loads(result[1])

    def test_webgl2(self):
        self.start_xvfb()
        ours = self.draw("vulkan")
        # Chromium has no WebGL 2 on Debian 12's lavapipe.
        del self.environment["VK_DRIVER_FILES"]
        theirs = self.draw("swiftshader")

        self.assertIn("Baton", ours["renderer"])
        self.assertIn("SwiftShader", theirs["renderer"])
        self.assertGreater(len(set(ours["pixels"])), 100)
        self.assertLessEqual(max(abs(a - b) for a, b in zip(ours["pixels"], theirs["pixels"])), 3)


if __name__ == "__main__":
    unittest.main()
