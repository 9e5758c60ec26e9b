"""The tables of kernels, clients and compilation, with their targets."""

from dataclasses import dataclass
from functools import partial
from statistics import geometric_mean
from typing import Iterable

from . import ffmpeg
from .session import Result, Session
from .table import (NO_TARGET, Figure, Target, at_least, best, cell, duration, figure, markdown,
                    megabytes, quotient, ratio_to_peers, times, under, wall_and_cpu)

AVX2 = {"BATON_VECTOR_WIDTH": "8"}
ONE_THREAD = {"BATON_THREADS": "1"}
TWO_THREADS = {"BATON_THREADS": "2"}
# OpenMP's threads spin, and take whole time slices to meet if they share a core.
CORE_EACH = {"OMP_PROC_BIND": "true"}
LAUNCHES = 5


@dataclass(frozen=True)
class Kernel:
    name: str
    title: str
    has_barriers: bool = False


KERNELS = [
    Kernel("saxpy", "saxpy, 2²⁰"),
    Kernel("reduction", "Workgroup reduction, 2²⁰", has_barriers=True),
    Kernel("scan", "Prefix scan, 2¹⁸", has_barriers=True),
    Kernel("matmul", "Tiled matrix multiply, 256²", has_barriers=True),
    Kernel("divergent", "Divergent loop, 2¹⁸"),
    Kernel("nbody", "n-body, 2,048"),
    Kernel("transcendental", "sin, exp and log, 2²⁰"),
    Kernel("histogram", "Histogram, 2²⁰", has_barriers=True),
    Kernel("stencil", "Five-point stencil, 1,024²"),
    Kernel("dot_f16", "Half dot products, 2¹⁴ × 128"),
    Kernel("dot_i8", "8-bit dot products, 2¹⁴ × 128"),
    Kernel("subgroup", "Subgroup reduction, 2²⁰"),
    Kernel("blur", "5 × 5 image blur, 512²"),
]

# Their sizes and strides are push constants.
SHAPED_KERNELS = [
    Kernel("tensor", "Strided tensor plus a row, 18 × 240²"),
    Kernel("row_walk", "Matrix × vector, a row for each invocation, 960²"),
    Kernel("transpose", "Transposition through a tile, 960²"),
    Kernel("convolution", "5 × 5 convolution, 960²"),
]

FILTERS = [
    ("ffmpeg/scale", "FFmpeg, scale a 1080p frame to 720p", "scale_vulkan=w=1280:h=720"),
    ("ffmpeg/gblur", "FFmpeg, Gaussian blur of a 1080p frame", "gblur_vulkan"),
    ("ffmpeg/avgblur", "FFmpeg, box blur of a 1080p frame", "avgblur_vulkan"),
]

TRANSFORMS = [
    ("vkfft/1d", "VkFFT, 256 × 1,024 points, there and back"),
    ("vkfft/2d", "VkFFT, 512² points, there and back"),
    ("vkfft/3d", "VkFFT, 64³ points, there and back"),
]


def chosen(session: Session, prefix: str) -> list[Kernel]:
    return [kernel for kernel in KERNELS if session.selects(f"{prefix}/{kernel.name}")]


def ours(session: Session, kernel: Kernel, settings: dict[str, str]) -> Figure:
    return figure(session.measure(f"kernel/{kernel.name}", session.subject, settings))


def better_peer(session: Session, kernel: Kernel) -> Figure:
    return best(session.measure(f"kernel/{kernel.name}", peer) for peer in session.peers)


def native(session: Session, kernel: Kernel) -> Figure:
    return figure(session.measure_floor(f"native/{kernel.name}", CORE_EACH))


def speedup(session: Session, kernel: Kernel, settings: dict[str, str]) -> Figure:
    return quotient(better_peer(session, kernel), ours(session, kernel, settings))


def complete(figures: Iterable[Figure]) -> list[float]:
    """All of them or none: a kernel that failed must not drop out of a mean."""
    listed = list(figures)
    known = [each for each in listed if each is not None]
    return known if len(known) == len(listed) else []


def mean(figures: Iterable[Figure]) -> Figure:
    known = complete(figures)
    return geometric_mean(known) if known else None


def kernels(session: Session) -> str:
    lines = []
    for kernel in chosen(session, "kernel"):
        results = [session.measure(f"kernel/{kernel.name}", each) for each in session.drivers]
        lines.append([kernel.title, *map(wall_and_cpu, results), duration(native(session, kernel)),
                      times(speedup(session, kernel, {}))])

    return markdown(["Wall time (CPU time)", *session.names, "Native C++", "Ratio"], lines)


def shapes(session: Session) -> str:
    lines = []
    for kernel in SHAPED_KERNELS:
        if session.selects(f"kernel/{kernel.name}"):
            ratio = quotient(ours(session, kernel, {}), native(session, kernel))
            lines.append([kernel.title, duration(ours(session, kernel, {})),
                          duration(native(session, kernel)), times(ratio),
                          *under(3, "3×").cells(ratio)])

    return markdown(["Sizes known at run time", "Baton", "Native C++", "Time over native",
                     "Target", "Result"], lines)


def avx2_speedup(session: Session, kernel: Kernel) -> Figure:
    return speedup(session, kernel, AVX2)


def robust_over_plain(session: Session, kernel: Kernel) -> Figure:
    return quotient(figure(session.measure(f"robust/{kernel.name}", session.subject)),
                    ours(session, kernel, {}))


def second_thread_gain(session: Session, kernel: Kernel) -> Figure:
    return quotient(ours(session, kernel, ONE_THREAD), ours(session, kernel, TWO_THREADS))


def variants(session: Session) -> str:
    lines = []
    for kernel in KERNELS:
        cells = ["", "", "", ""]
        if session.selects(f"avx2/{kernel.name}"):
            cells[0] = cell(session.measure(f"kernel/{kernel.name}", session.subject, AVX2))
            cells[1] = times(avx2_speedup(session, kernel))
        if session.selects(f"robust/{kernel.name}"):
            cells[2] = times(robust_over_plain(session, kernel))
        if session.selects(f"threads/{kernel.name}"):
            cells[3] = times(second_thread_gain(session, kernel))
        if any(cells):
            lines.append([kernel.title, *cells])

    return markdown(["On Baton", "Held to AVX2", "Its ratio", "Time when robust",
                     "Two threads over one"], lines)


def summary(session: Session) -> str:
    lines = []

    def add(title: str, over: list[Kernel], value: Figure, target: Target) -> None:
        if value is not None:
            lines.append([title, str(len(over)), times(value), *target.cells(value)])

    plain = chosen(session, "kernel")
    barriers = [kernel for kernel in plain if kernel.has_barriers]
    ratios = complete(speedup(session, kernel, {}) for kernel in plain)
    add("Ratio, geometric mean", plain, mean(ratios), at_least(8))
    add("Ratio of the worst kernel", plain, min(ratios, default=None), at_least(1.2))
    add("Ratio with barriers, geometric mean", barriers,
        mean(speedup(session, kernel, {}) for kernel in barriers), at_least(15))

    for prefix, title, measure, target in [
        ("avx2", "Ratio when held to AVX2", avx2_speedup, at_least(5)),
        ("robust", "Time with robustBufferAccess", robust_over_plain, under(1.25, "1.25×")),
        ("threads", "Two threads over one", second_thread_gain, at_least(1.8)),
    ]:
        over = chosen(session, prefix)
        add(f"{title}, geometric mean", over, mean(measure(session, each) for each in over), target)

    add("Ratio of native C++, geometric mean", plain,
        mean(quotient(better_peer(session, each), native(session, each)) for each in plain),
        NO_TARGET)
    return markdown(["Measure", "Kernels", "Value", "Target", "Result"], lines)


def compared(session: Session, title: str, results: list[Result], target: Target,
             against: str = "") -> list[str]:
    ratio = ratio_to_peers(session, results, against)
    return [title, *map(wall_and_cpu, results), times(ratio), *target.cells(ratio)]


def clients(session: Session) -> str:
    lines = []

    for name, title in TRANSFORMS:
        if session.selects(name):
            lines.append(compared(session, title, session.measure_all(name), at_least(4)))

    for name, title, video_filter in FILTERS:
        if session.selects(name):
            run = partial(ffmpeg.measure, video_filter, effort=session.effort)
            results = [session.remembered(name, driver, {}, run) for driver in session.drivers]
            lines.append(compared(session, title, results, at_least(2)))

    return markdown(["Wall time (CPU time)", *session.names, "Ratio", "Target", "Result"], lines)


def pipelines(session: Session) -> str:
    lines = []

    if session.selects("dispatch/one_workgroup"):
        lines.append(compared(session, "Dispatch one workgroup and wait",
                              session.measure_all("dispatch/one_workgroup"), at_least(5)))

    for name, title, target in [
        ("pipeline/cold", "First pipeline to first result (ratio to lavapipe)", at_least(2)),
        ("pipeline/second", "Second pipeline to first result (ratio to lavapipe)", NO_TARGET),
    ]:
        if session.selects(name):
            results = session.measure_all(name, LAUNCHES)
            lines.append(compared(session, title, results, target, against="lavapipe"))

    if session.selects("pipeline/cached"):
        results = session.measure_all("pipeline/cached", LAUNCHES)
        line = compared(session, "First pipeline, from a pipeline cache", results, NO_TARGET)
        cached = figure(session.measure("pipeline/cached", session.subject))
        lines.append(line[:-2] + under(1e6, "1 ms").cells(cached))

    return markdown(["Wall time (CPU time)", *session.names, "Ratio", "Target", "Result"], lines)


def compilation(session: Session) -> str:
    if not session.selects("growth/shader") or not session.subject:
        return ""

    usual, tenfold = (session.measure(f"growth/shader/{size}", session.subject, launches=3)
                      for size in ("1x", "10x"))
    lines = []
    for title, name, show in [("Time to first result", "wall_ns", duration),
                              ("Rise in peak resident size", "peak_growth_bytes", megabytes)]:
        growth = quotient(figure(tenfold, name), figure(usual, name))
        lines.append([title, cell(usual, name, show), cell(tenfold, name, show), times(growth),
                      *under(15, "15×").cells(growth)])

    return markdown(["Compiling, on Baton", "A usual shader", "Ten times as long", "Growth",
                     "Target", "Result"], lines)
