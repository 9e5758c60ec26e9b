"""Draws each kernel's and scene's speed, as a multiple of the better peer's."""

from html import escape
from math import ceil, floor, log10

from . import compute, drawing
from .session import Session
from .table import quotient, times

WIDTH = 760
LABEL_WIDTH = 230
RIGHT_MARGIN = 60
TOP = 64
ROW_HEIGHT = 42
BAR_HEIGHT = 11

SERIES = [("Baton", "#1f6fb4"), ("Baton held to AVX2", "#7db8e8"), ("Native C++", "#a8a8a8")]


def text(x: float, y: float, content: str, anchor: str = "start", size: int = 13) -> str:
    return (f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" font-size="{size}">'
            f"{escape(content)}</text>")


def box(x: float, y: float, width: float, height: float, colour: str) -> str:
    return (f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" '
            f'fill="{colour}"/>')


def draw(rows: dict[str, list[float]]) -> str:
    """Bars start at 1×, so one that points left is slower than the peer."""
    exponents = [log10(ratio) for ratios in rows.values() for ratio in ratios]
    lowest, highest = floor(min(0, *exponents)), ceil(max(1, *exponents))
    bottom = TOP + ROW_HEIGHT * len(rows)

    def x_of(ratio: float) -> float:
        share = (log10(ratio) - lowest) / (highest - lowest)
        return LABEL_WIDTH + share * (WIDTH - LABEL_WIDTH - RIGHT_MARGIN)

    parts = [box(0, 0, WIDTH, bottom + 30, "white"),
             text(12, 22, "Speed as a multiple of the better peer's (logarithmic)", size=15)]
    for index, (name, colour) in enumerate(SERIES[:max(map(len, rows.values()))]):
        x = LABEL_WIDTH + 165 * index
        parts += [box(x, 38, BAR_HEIGHT, BAR_HEIGHT, colour), text(x + 16, 48, name)]

    for exponent in range(lowest, highest + 1):
        tick = 10.0 ** exponent
        parts += [box(x_of(tick), TOP - 4, 1, bottom - TOP + 4, "#dddddd"),
                  text(x_of(tick), bottom + 16, f"{tick:g}×", "middle")]

    for index, (title, ratios) in enumerate(rows.items()):
        top = TOP + ROW_HEIGHT * index
        parts.append(text(LABEL_WIDTH - 8, top + 2 * BAR_HEIGHT, title, "end"))
        for place, (ratio, (_, colour)) in enumerate(zip(ratios, SERIES)):
            left, right = sorted([x_of(1), x_of(ratio)])
            y = top + place * BAR_HEIGHT
            parts += [box(left, y, right - left, BAR_HEIGHT - 1, colour),
                      text(right + 4, y + 9, times(ratio), size=10)]

    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" '
                      f'height="{bottom + 30}" font-family="sans-serif">', *parts, "</svg>\n"])


def kernel_chart(session: Session) -> str:
    """The SVG text, or nothing if no kernel has all its figures."""
    rows = {}
    for kernel in compute.KERNELS:
        ratios = compute.complete([
            compute.speedup(session, kernel, {}),
            compute.avx2_speedup(session, kernel),
            quotient(compute.better_peer(session, kernel), compute.native(session, kernel))])
        if ratios:
            rows[kernel.title] = ratios
    return draw(rows) if rows else ""


def scene_chart(session: Session) -> str:
    rows = {}
    for scene in drawing.SCENES:
        ratios = compute.complete(drawing.speedup(session, scene, settings)
                                  for settings in ({}, compute.AVX2))
        if ratios:
            rows[scene.title] = ratios
    return draw(rows) if rows else ""
