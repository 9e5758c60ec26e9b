"""Times Debian's ffmpeg, unmodified, as it uploads, filters and downloads 1080p frames."""

import functools
import os
import shutil
import subprocess
import tempfile
import threading
import time
from pathlib import Path
from typing import IO, Iterator

from . import drivers
from .debian import Absent
from .session import Failure, Result, Sample, Settings, environment_for, execute

MEASURED_SECONDS = 0.5
TIMEOUT_SECONDS = 120

# Drivers round differently, and filter with weights of different precision.
ALLOWED_DIFFERENCE = 3

# RGBA, because SwiftShader garbles planar frames and would drop out of the comparison.
# The crop drops the border, where a filter may read from outside the image.
GRAPH = ("testsrc2=size=1920x1080,format=rgba,trim=end_frame=1,loop=loop=-1:size=1,"
         "hwupload,{filter},hwdownload,format=rgba,crop=iw-64:ih-64")


def command(video_filter: str, ending: str = "") -> list[str]:
    return ["ffmpeg", "-nostdin", "-loglevel", "error", "-init_hw_device", "vulkan=device",
            "-filter_hw_device", "device", "-filter_complex",
            GRAPH.format(filter=video_filter) + ending]


@functools.cache
def reference_frame(video_filter: str) -> bytes:
    """From lavapipe, as FFmpeg's own filters compute something else."""
    driver = drivers.lavapipe("lavapipe")
    arguments = command(video_filter) + ["-frames:v", "1", "-f", "rawvideo", "-"]
    return execute(arguments, environment_for(driver, {}), TIMEOUT_SECONDS)


def verify(frame: bytes, video_filter: str) -> None:
    expected = reference_frame(video_filter)
    if len(frame) != len(expected):
        raise Failure(f"its frame has {len(frame)} bytes, not {len(expected)}")

    worst = max(abs(ours - theirs) for ours, theirs in set(zip(frame, expected)))
    if worst > ALLOWED_DIFFERENCE:
        raise Failure(f"its frame differs from lavapipe's by up to {worst} levels")


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def checksums(lines: IO[bytes]) -> Iterator[bytes]:
    return (line.split()[-1] for line in lines if not line.startswith(b"#"))


def time_frames(pid: int, lines: IO[bytes], seconds: float) -> Sample:
    """The clock starts after the first frame, which pays for start-up and compilation."""
    frames = checksums(lines)
    first = next(frames, None)
    start, cpu_start = time.monotonic(), cpu_seconds(pid)

    for count, checksum in enumerate(frames, start=1):
        elapsed = time.monotonic() - start
        if checksum != first:
            raise Failure("the same input gave different frames")
        if elapsed >= seconds:
            return Sample([{"wall_ns": 1e9 * elapsed / count,
                            "cpu_ns": 1e9 * (cpu_seconds(pid) - cpu_start) / count}])
    raise Failure("ffmpeg ended early or hung")


def measure(video_filter: str, environment: Settings, effort: float) -> Result:
    if not shutil.which("ffmpeg"):
        return "no ffmpeg"

    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as errors:
        frame = Path(folder, "frame")
        # An encoder with threads holds frames back.
        at_once = ["-threads", "1", "-flush_packets", "1"]
        arguments = command(video_filter, ",split[timed][kept]") + [
            "-map", "[kept]", *at_once, "-frames:v", "1", "-f", "rawvideo", str(frame),
            "-map", "[timed]", *at_once, "-f", "framecrc", "-"]

        with subprocess.Popen(arguments, env=environment, stdout=subprocess.PIPE,
                              stderr=errors) as process:
            watchdog = threading.Timer(TIMEOUT_SECONDS, process.kill)
            watchdog.start()
            try:
                assert process.stdout
                sample = time_frames(process.pid, process.stdout, MEASURED_SECONDS * effort)
            except Failure as failure:
                errors.seek(0)
                raise Failure(f"{failure}. {errors.read(300).decode(errors='replace')}")
            finally:
                watchdog.cancel()
                process.kill()

        try:
            verify(frame.read_bytes(), video_filter)
        except Absent:
            return "no lavapipe to check it by"
    return sample
