"""Describes the run, and puts its tables into docs/performance.md."""

import os
import platform
import re
import sys
import time
from pathlib import Path

from .drivers import ROOT
from .session import Session

PAGE = ROOT / "docs" / "performance.md"


def processor() -> str:
    cpuinfo = Path("/proc/cpuinfo").read_text()

    def field(name: str) -> str:
        match = re.search(rf"^{name}\s*: (.*)$", cpuinfo, re.MULTILINE)
        return match[1] if match else ""

    flags = field("flags").split()
    details = [f"family {field('cpu family')}"] if field("cpu family") else []
    details += ["AVX-512"] if "avx512f" in flags else ["AVX2"] if "avx2" in flags else []
    name = field("model name") or platform.machine()
    return f"{name} ({', '.join(details)})" if details else name


class LoadMeter:
    """Measures how much of the machine went to other work, which makes every figure doubtful."""

    def __init__(self) -> None:
        self._start = self._read()

    def describe(self) -> str:
        elapsed, foreign = (now - start for now, start in zip(self._read(), self._start))
        share = max(0.0, foreign / elapsed / (os.cpu_count() or 1))
        return f"The run took {elapsed:.0f} s, and other work used {share:.0%} of the machine."

    @staticmethod
    def _read() -> tuple[float, float]:
        user, nice, system, _, _, irq, softirq, steal = map(
            int, Path("/proc/stat").read_text().split()[1:9])
        busy = (user + nice + system + irq + softirq + steal) / os.sysconf("SC_CLK_TCK")
        return time.monotonic(), busy - sum(os.times()[:4])


def describe_run(session: Session, notes: list[str]) -> str:
    cores = len(os.sched_getaffinity(0))
    kernel = ".".join(platform.release().split(".")[:2])
    lines = [f"Hardware: {cores} cores of {processor()}, Linux {kernel}."]

    versions = [f"{peer.name} {peer.version}" for peer in session.peers if peer.version]
    if versions:
        lines.append(f"Peers, by Debian package version: {', '.join(versions)}.")

    settings = sorted(f"{name}={value}" for name, value in os.environ.items()
                      if name.startswith("BATON_"))
    if settings:
        lines.append(f"Settings: {' '.join(settings)}")
    return "\n".join(f"- {line}" for line in lines + notes)


def rewrite(tables: dict[str, str], charts: dict[str, str]) -> None:
    """Replaces what stands between <!-- bench:NAME --> and <!-- /bench -->."""
    page = PAGE.read_text()

    for name, table in tables.items():
        before, opening, rest = page.partition(f"<!-- bench:{name} -->")
        _, closing, after = rest.partition("<!-- /bench -->")
        if not closing:
            sys.exit(f"{PAGE} has no place marked for the table '{name}'.")
        page = f"{before}{opening}\n\n{table}\n\n{closing}{after}"

    PAGE.write_text(page)
    for name, chart in charts.items():
        if chart:
            PAGE.with_name(name).write_text(chart)
