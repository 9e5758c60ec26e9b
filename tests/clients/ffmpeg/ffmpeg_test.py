"""Runs FFmpeg's Vulkan filters, unmodified, on Baton and on lavapipe, and compares the frames."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import NamedTuple

BATON = str(Path(os.environ["BUILD_FOLDER"], "baton_icd.json"))
LAVAPIPE = os.environ["LAVAPIPE_MANIFEST"]

WIDTH = 136
HEIGHT = 72
FRAMES = 6

# For each plane: bytes in a pixel, and by how much it is smaller than the frame.
PLANES = {
    "yuv420p": [(1, 1), (1, 2), (1, 2)],
    "nv12": [(1, 1), (2, 2)],
    "rgba": [(4, 1)],
    "bgra": [(4, 1)],
    "p010le": [(2, 1), (4, 2)],
    "rgba64le": [(8, 1)],
    "grayf32le": [(4, 1)],
}


class Case(NamedTuple):
    pixel_format: str
    filters: str
    tolerance: int = 0
    width: int = WIDTH
    height: int = HEIGHT
    margin: int = 0  # Border pixels for which the filter reads outside the image.
    overlays: bool = False
    lacks_barrier: bool = False  # Between its two passes, which the random schedule may swap.


# Lavapipe filters 8-bit texels in fixed point, and a blur rounds between its two passes.
# Transposing and flipping filter too, since they sample at the corners of texels.
FILTER_CASES = [
    Case("nv12", "scale_vulkan=w=96:h=50", 2, 96, 50),
    Case("rgba", "scale_vulkan=w=200:h=100", 2, 200, 100),
    Case("rgba", "scale_vulkan=w=68:h=216:scaler=nearest", 0, 68, 216),
    Case("nv12", "gblur_vulkan=sigma=2", 2, lacks_barrier=True),
    Case("rgba", "avgblur_vulkan", 2, margin=2, lacks_barrier=True),
    Case("yuv420p", "transpose_vulkan", 1, HEIGHT, WIDTH),
    Case("nv12", "hflip_vulkan", 1, margin=1),
    Case("rgba", "overlay_vulkan=x=20:y=10", 1, overlays=True),
]


def source(pixel_format, width=WIDTH, height=HEIGHT):
    return f"testsrc2=s={width}x{height}:r={FRAMES}:d=1,noise=alls=40:allf=t,format={pixel_format}"


def graph_of(case):
    inputs = f"{source(case.pixel_format)},hwupload"
    if case.overlays:
        inputs += f"[below];{source(case.pixel_format, 48, 32)},hwupload[above];[below][above]"
    else:
        inputs += ","
    return f"{inputs}{case.filters},hwdownload,format={case.pixel_format}"


def run_graphs(manifest, graphs, **settings):
    """The raw frames of each graph. One process runs them all, since FFmpeg is slow to start."""
    environment = {**os.environ, "VK_DRIVER_FILES": manifest, "VK_ICD_FILENAMES": manifest,
                   **settings}
    command = [os.environ["FFMPEG"], "-nostdin", "-v", "error",
               "-init_hw_device", "vulkan=device", "-filter_hw_device", "device"]

    with tempfile.TemporaryDirectory() as folder:
        outputs = [Path(folder, str(index)) for index in range(len(graphs))]
        for index, graph in enumerate(graphs):
            command += ["-filter_complex", f"{graph}[out{index}]",
                        "-map", f"[out{index}]", "-f", "rawvideo", str(outputs[index])]

        result = subprocess.run(command, env=environment, capture_output=True, timeout=240)
        if result.returncode != 0 or result.stderr:
            raise AssertionError(f"ffmpeg gave {result.returncode}: {result.stderr.decode()}")
        return [output.read_bytes() for output in outputs]


def findings_in(filters, width=WIDTH, height=HEIGHT):
    """What `baton check` says of two frames."""
    graph = f"{source('rgba', width, height)},hwupload,{filters},hwdownload,format=rgba"
    command = [Path(os.environ["BUILD_FOLDER"], "baton"), "check", "--", os.environ["FFMPEG"],
               "-nostdin", "-v", "error", "-init_hw_device", "vulkan=device",
               "-filter_hw_device", "device", "-filter_complex", graph, "-frames:v", "2",
               "-f", "null", "-"]
    return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                          timeout=240).stdout


def inner_bytes(frames, case):
    """Every plane of every frame, without its margin."""
    inner = bytearray()
    start = 0
    for pixel_bytes, divisor in PLANES[case.pixel_format] * FRAMES:
        row_bytes = case.width // divisor * pixel_bytes
        rows = case.height // divisor
        skipped = case.margin * pixel_bytes
        for row in range(case.margin, rows - case.margin):
            first = start + row * row_bytes
            inner += frames[first + skipped:first + row_bytes - skipped]
        start += rows * row_bytes

    assert start == len(frames), f"{len(frames)} bytes instead of {start}"
    return inner


class FFmpeg(unittest.TestCase):
    def test_upload_and_download_return_the_frames(self):
        graphs = [source(name) for name in PLANES]
        graphs += [f"{source(name)},hwupload,hwdownload,format={name}" for name in PLANES]
        outputs = run_graphs(BATON, graphs)

        for name, sent, returned in zip(PLANES, outputs, outputs[len(PLANES):]):
            with self.subTest(name):
                self.assertGreater(len(set(sent)), 16)
                self.assertTrue(sent == returned)

    def test_filters_match_lavapipe_and_survive_schedules(self):
        graphs = [graph_of(case) for case in FILTER_CASES]
        expected = run_graphs(LAVAPIPE, graphs)
        eager = run_graphs(BATON, graphs)

        for case, ours, theirs in zip(FILTER_CASES, eager, expected):
            with self.subTest(case):
                pairs = zip(inner_bytes(ours, case), inner_bytes(theirs, case))
                self.assertLessEqual(max(abs(a - b) for a, b in pairs), case.tolerance)

        for schedule in ("lazy", "random:1"):
            shaken = run_graphs(BATON, graphs, BATON_SCHEDULE=schedule)
            for case, ours, wanted in zip(FILTER_CASES, shaken, eager):
                if case.lacks_barrier and schedule != "lazy":
                    continue
                with self.subTest(case, schedule=schedule):
                    self.assertTrue(inner_bytes(ours, case) == inner_bytes(wanted, case))

    def test_checker_finds_the_faults_of_the_blurs(self):
        race = "race: vkCmdDispatch reads what vkCmdDispatch writes, and nothing orders them"
        unwritten = "undefined: vkCmdDispatch reads workgroup memory"
        self.assertIn(race, findings_in("gblur_vulkan"))
        self.assertIn(unwritten, findings_in("avgblur_vulkan"))

        whole_workgroups = findings_in("avgblur_vulkan", 128, 64)
        self.assertIn(race, whole_workgroups)
        self.assertNotIn(unwritten, whole_workgroups)
        self.assertIn("no findings; the program passed", findings_in("scale_vulkan=w=96:h=50"))


if __name__ == "__main__":
    unittest.main()
