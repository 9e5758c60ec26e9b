"""The table of programs that draw through a layer: glmark2 through Zink, and WebGPU."""

import re
import resource
import shutil
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Callable

from .compute import compared
from .drawing import comparison, fault_in
from .drivers import ROOT
from .frames import xvfb
from .session import Failure, Result, Sample, Session, Settings, execute
from .table import at_least, figure, quotient, times, wall_and_cpu

TIMEOUT_SECONDS = 120
SCENE_SECONDS = 0.5
GLMARK_SCENES = ["build:use-vbo=true", "texture:texture-filter=mipmap", "shading:shading=phong",
                 "bump:bump-render=normals", "effect2d", "pulsar", "jellyfish"]
ZINK = {"MESA_LOADER_DRIVER_OVERRIDE": "zink"}

MODULES = ROOT / "build" / "npm" / "node_modules"
FRAMES = str(ROOT / "tests" / "bench" / "webgpu" / "frames.mjs")
DENO = [str(MODULES / "@deno/linux-x64-glibc/deno"), "run", "--unstable-webgpu", "--no-remote",
        "--no-npm", "--no-config", "--allow-write"]
WEBGPU_CLIENTS = [("dawn", "A multisampled scene through Dawn", ["node"]),
                  ("wgpu", "The same through wgpu", DENO)]


def children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_glmark(renderer: str, effort: float, environment: Settings) -> Result:
    """The frame time is the geometric mean over the scenes."""
    command = ["glmark2", "--off-screen", "--size", "800x600"]
    for scene in GLMARK_SCENES:
        command += ["-b", f"{scene}:duration={SCENE_SECONDS * effort}"]

    start, cpu_start = time.monotonic(), children_cpu_seconds()
    output = execute(command, environment, TIMEOUT_SECONDS * max(1, effort)).decode()
    busy_cores = (children_cpu_seconds() - cpu_start) / (time.monotonic() - start)

    milliseconds = [float(each) for each in re.findall(r"FrameTime: ([\d.]+) ms", output)]
    if not re.search(rf"GL_RENDERER:\s+{renderer}", output):
        return "refused"
    if len(milliseconds) != len(GLMARK_SCENES):
        raise Failure("a scene gave no time")

    wall_ns = 1e6 * geometric_mean(milliseconds)
    return Sample([{"wall_ns": wall_ns, "cpu_ns": wall_ns * busy_cores}])


def glmark_lines(session: Session) -> list[list[str]]:
    if not session.drivers or not (shutil.which("glmark2") and shutil.which("Xvfb")):
        return []

    with xvfb() as display:
        software = {**display, "LIBGL_ALWAYS_SOFTWARE": "1"}
        results = [session.remembered("layered/glmark2", driver, software | ZINK,
                                      partial(run_glmark, "zink", session.effort))
                   for driver in session.drivers]
        direct = session.remembered("layered/llvmpipe", None, software,
                                    partial(run_glmark, "llvmpipe", session.effort))

    lines = [compared(session, "glmark2 through Zink", results, at_least(3))]
    if session.subject:
        ours = results[session.drivers.index(session.subject)]
        ratio = quotient(figure(direct), figure(ours))
        lines.append([f"The same, against llvmpipe's OpenGL at {wall_and_cpu(direct)}",
                      *[""] * len(results), times(ratio), *at_least(1.5).cells(ratio)])
    return lines


def run_webgpu(launcher: list[str], effort: float, environment: Settings) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        picture = Path(folder, "picture")
        command = [*launcher, FRAMES, str(effort), str(picture)]
        command += [] if launcher == DENO else [str(MODULES / "webgpu/index.js")]
        settings = {"DENO_NO_UPDATE_CHECK": "1", "DENO_WEBGPU_BACKEND": "vulkan",
                    "DENO_DIR": folder, "BATON_PRETEND": "conformant"}

        try:
            output = execute(command, environment | settings, TIMEOUT_SECONDS * max(1, effort))
        except Failure as failure:
            if str(failure).startswith("exit status 3."):
                return "refused"
            raise

        wall_ns, cpu_ns = map(float, output.split()[-2:])
        return Sample([{"wall_ns": wall_ns, "cpu_ns": cpu_ns}], picture.read_bytes())


def webgpu_line(session: Session, row: str, title: str,
                run: Callable[[Settings], Result]) -> list[str]:
    results = {driver: session.remembered(row, driver, {}, run) for driver in session.drivers}

    if session.subject and isinstance(ours := results[session.subject], Sample):
        if fault := fault_in(ours.picture, [results[peer] for peer in session.peers], 1):
            results[session.subject] = session.reject(row, fault)
    return compared(session, title, list(results.values()), at_least(3))


def layered(session: Session) -> str:
    lines = glmark_lines(session) if session.selects("layered/glmark2") else []

    for name, title, launcher in WEBGPU_CLIENTS:
        if session.selects(f"layered/{name}") and MODULES.exists():
            run = partial(run_webgpu, launcher, session.effort)
            lines.append(webgpu_line(session, f"layered/{name}", title, run))
    return comparison(session, lines)
