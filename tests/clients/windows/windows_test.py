"""Runs vkcube, vulkaninfo and mpv, unmodified, on an Xvfb and a Weston of its own."""

import os
import struct
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

BUILD = Path(os.environ["BUILD_FOLDER"]).resolve()
PATIENCE_SECONDS = 240


class Frame:
    def __init__(self, path):
        self.width, self.height = struct.unpack(">II", path.read_bytes()[16:24])
        raw = subprocess.run(["ffmpeg", "-v", "error", "-i", path, "-f", "rawvideo", "-pix_fmt",
                              "rgb24", "-"], capture_output=True, check=True).stdout
        self.pixels = list(struct.iter_unpack("BBB", raw))

    def at(self, across, down):
        return self.pixels[int(down * self.height) * self.width + int(across * self.width)]

    def share(self, matches):
        return sum(matches(*pixel) for pixel in self.pixels) / len(self.pixels)


class WindowTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.environment = {"PATH": os.environ["PATH"], "HOME": folder.name,
                            "XDG_RUNTIME_DIR": folder.name, "WAYLAND_DISPLAY": "none",
                            "VK_DRIVER_FILES": str(BUILD / "baton_icd.json"),
                            "NODEVICE_SELECT": "1"}

    def serve(self, *command, **options):
        server = subprocess.Popen(command, env=self.environment, stdout=subprocess.DEVNULL,
                                  stderr=subprocess.DEVNULL, **options)
        self.addCleanup(server.wait)
        self.addCleanup(server.terminate)

    def start_xvfb(self, *options):
        reader, writer = os.pipe()
        self.serve("Xvfb", "-displayfd", str(writer), "-screen", "0", "640x640x24", "-nolisten",
                   "tcp", "-noreset", *(options or ["-extension", "GLX"]), pass_fds=[writer])
        os.close(writer)
        with open(reader) as number:
            self.environment["DISPLAY"] = f":{int(number.readline())}"

    def start_weston(self):
        """Every window fills its screen, which has the one size that vkcube-wayland can take."""
        self.serve("weston", "--backend=headless-backend.so", "--use-pixman", "--no-config",
                   "--shell=kiosk-shell.so", "--socket=wayland", "--width=500", "--height=500")
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (self.folder / "wayland").exists():
            self.assertLess(time.monotonic(), deadline, "Weston did not start")
            time.sleep(0.02)
        self.environment["WAYLAND_DISPLAY"] = "wayland"

    def run_client(self, *command, succeeds=True, **variables):
        result = subprocess.run(command, cwd=self.folder, env={**self.environment, **variables},
                                stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                stderr=subprocess.STDOUT, text=True, timeout=PATIENCE_SECONDS)
        self.assertEqual(result.returncode == 0, succeeds, result.stdout)
        if succeeds:
            self.assertNotIn("baton:", result.stdout)
        return result.stdout

    def record(self, *command, **variables):
        """Returns the paths of the frames that the client presents."""
        frames = Path(tempfile.mkdtemp(dir=self.folder))
        self.run_client(*command, BATON_FRAMES=str(frames), **variables)
        return sorted(frames.iterdir())

    def without(self, library):
        """Variables under which the library cannot be loaded."""
        folder = Path(tempfile.mkdtemp(dir=self.folder))
        (folder / library).touch()
        return {"LD_LIBRARY_PATH": str(folder)}


class VulkanTools(WindowTest):
    def check_cube(self, paths):
        self.assertEqual(len(paths), 6)
        self.assertNotEqual(paths[0].read_bytes(), paths[-1].read_bytes())

        frame = Frame(paths[-1])
        self.assertEqual(frame.at(0, 0), (51, 51, 51))
        self.assertTrue(0.15 < frame.share(lambda *pixel: pixel != (51, 51, 51)) < 0.6)
        # The logo on its faces is teal.
        self.assertGreater(frame.share(lambda red, green, blue: blue > red + 20), 0.02)

    def test_vkcube(self):
        self.start_xvfb()
        frames = self.record("vkcube", "--c", "6")
        self.check_cube(frames)

        plain = self.record("vkcube", "--c", "6", **self.without("libxcb-shm.so.0"))
        self.assertEqual(plain[-1].read_bytes(), frames[-1].read_bytes())

    def test_vkcube_remakes_its_swapchain(self):
        self.start_xvfb()
        self.check_cube(self.record("vkcube", "--c", "6", "--incremental_present",
                                    BATON_FAULT="vkAcquireNextImageKHR:3=OUT_OF_DATE_KHR"))

    def test_vkcube_wayland(self):
        self.start_weston()
        self.check_cube(self.record("vkcube-wayland", "--c", "6"))

    def test_checker_finds_only_the_known_fault_of_vkcube(self):
        (self.folder / "known").write_text("baton-suppressions 1\nsync command=vkQueuePresentKHR\n")
        self.start_xvfb()
        self.start_weston()

        for cube in "vkcube", "vkcube-wayland":
            self.run_client(cube, "--c", "20", BATON_CHECK="all", BATON_SUPPRESSIONS="known")

    def test_vulkaninfo(self):
        self.start_xvfb()
        self.start_weston()
        output = self.run_client("vulkaninfo")

        for name in "xcb_surface", "xlib_surface", "wayland_surface", "device_group_creation":
            self.assertIn(f"VK_KHR_{name}", output)
        self.assertIn("FORMAT_B8G8R8A8_SRGB", output.partition("Presentable Surfaces")[2])
        self.assertIn("DEVICE_GROUP_PRESENT_MODE_LOCAL_BIT_KHR", output)
        self.assertNotRegex(output, "ERROR|WARNING")

    def test_the_driver_links_no_window_system_and_no_libpng(self):
        needed = self.run_client("readelf", "--dynamic", BUILD / "libvulkan_baton.so")
        self.assertIn("libc.so", needed)
        self.assertNotRegex(needed, r"\[lib(xcb|X11|wayland|png)")

        output = self.run_client("vulkaninfo", succeeds=False, BATON_FRAMES="frames",
                                 **self.without("libpng16.so.16"))
        self.assertIn("saving frames needs libpng", output)


class Mpv(WindowTest):
    QUARTERS = {(0.25, 0.25): (200, 30, 30), (0.75, 0.25): (30, 200, 30),
                (0.25, 0.75): (30, 30, 200), (0.75, 0.75): (220, 220, 40)}

    def check_playback(self, context, fewest_frames):
        pixels = b"".join(bytes(self.QUARTERS[0.25 + x // 80 / 2, 0.25 + y // 80 / 2])
                          for y in range(160) for x in range(160))
        (self.folder / "quarters.ppm").write_bytes(b"P6 160 160 255\n" + pixels)
        self.run_client("ffmpeg", "-loop", "1", "-i", "quarters.ppm", "-frames:v", "8", "-pix_fmt",
                        "yuv420p", "-c:v", "ffv1", "quarters.mkv")

        paths = self.record("mpv", "--no-config", "--load-scripts=no", "--ytdl=no", "--no-audio",
                            "--no-osc", "--osd-level=0", "--vo=gpu", "--gpu-api=vulkan",
                            f"--gpu-context={context}", "--vulkan-device=Baton", "--untimed",
                            "--framedrop=no", "quarters.mkv")
        self.assertGreaterEqual(len(paths), fewest_frames)

        frame = Frame(paths[-1])
        for place, colour in self.QUARTERS.items():
            for shown, played in zip(frame.at(*place), colour):
                self.assertAlmostEqual(shown, played, delta=3, msg=f"at {place}")

    def test_on_x11(self):
        self.start_xvfb()
        self.check_playback("x11vk", 8)

    def test_on_wayland(self):
        self.start_weston()
        # mpv skips the frames that the compositor is late in asking for.
        self.check_playback("waylandvk", 1)


if __name__ == "__main__":
    unittest.main()
