"""Figures, ratios and verdicts as Markdown. A figure that was not measured is None."""

from dataclasses import dataclass
from math import floor, log10
from typing import Callable, Iterable, Optional

from .session import Result, Sample, Session

Figure = Optional[float]


def digits(value: float) -> str:
    """Three significant digits, and never an exponent."""
    decimals = max(0, 2 - floor(log10(abs(value)))) if value else 0
    return f"{value:,.{decimals}f}"


def duration(nanoseconds: Figure) -> str:
    if nanoseconds is None:
        return ""
    for unit, size in ("s", 1e9), ("ms", 1e6), ("µs", 1e3):
        if nanoseconds >= size:
            return f"{digits(nanoseconds / size)} {unit}"
    return f"{digits(nanoseconds)} ns"


def megabytes(size_bytes: Figure) -> str:
    return "" if size_bytes is None else f"{digits(size_bytes / 1e6)} MB"


def times(ratio: Figure) -> str:
    return "" if ratio is None else f"{digits(ratio)}×"


def figure(result: Result, name: str = "wall_ns") -> Figure:
    return result[name] if isinstance(result, Sample) and result.values(name) else None


def best(results: Iterable[Result], name: str = "wall_ns") -> Figure:
    figures = [figure(result, name) for result in results]
    return min((each for each in figures if each is not None), default=None)


def quotient(dividend: Figure, divisor: Figure) -> Figure:
    return None if dividend is None or not divisor else dividend / divisor


def ratio_to_peers(session: Session, results: list[Result], prefix: str = "") -> Figure:
    """Over the best peer whose name begins with `prefix`. There is a result for each driver."""
    by_driver = dict(zip(session.drivers, results))
    peers = [by_driver[peer] for peer in session.peers if peer.name.startswith(prefix)]
    return quotient(best(peers), figure(by_driver[session.subject]) if session.subject else None)


def cell(result: Result, name: str = "wall_ns", show: Callable[[Figure], str] = duration) -> str:
    return result if isinstance(result, str) else show(figure(result, name))


def wall_and_cpu(result: Result) -> str:
    if isinstance(result, str):
        return result
    return f"{duration(result['wall_ns'])} ({duration(result['cpu_ns'])})"


@dataclass(frozen=True)
class Target:
    text: str
    holds: Callable[[float], bool]

    def cells(self, value: Figure) -> list[str]:
        if not self.text:
            return ["", ""]
        if value is None:
            return [self.text, "not measured"]
        return [self.text, "met" if self.holds(value) else "**missed**"]


NO_TARGET = Target("", lambda value: True)


def at_least(ratio: float) -> Target:
    return Target(f"{ratio:g}×", lambda value: value >= ratio)


def under(limit: float, text: str) -> Target:
    return Target(f"under {text}", lambda value: value < limit)


def markdown(header: list[str], rows: list[list[str]]) -> str:
    if not rows:
        return ""

    lines = [[text.replace("|", "\\|") for text in row] for row in [header, *rows]]
    widths = [max(3, *map(len, column)) for column in zip(*lines)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "| " + " | ".join(text.ljust(width) for text, width in zip(line, widths)) + " |"
        for line in lines)
