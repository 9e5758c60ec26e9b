"""The table of presented frames."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from typing import Iterator

from .session import Result, Session, Settings
from .table import (NO_TARGET, at_least, figure, markdown, quotient, ratio_to_peers, times, under,
                    wall_and_cpu)

ROWS = [
    ("present/xvfb", "An empty 1080p frame on Xvfb", at_least(1.5)),
    ("present/xvfb_cleared", "A cleared 1080p frame on Xvfb", NO_TARGET),
    ("present/headless", "An empty 1080p frame, headless", NO_TARGET),
    ("present/headless_pixel", "A frame of one pixel, headless", NO_TARGET),
]


@contextmanager
def xvfb() -> Iterator[Settings]:
    """Runs a server on a free display, and gives the setting that names it."""
    reader, writer = os.pipe()
    command = ["Xvfb", "-displayfd", str(writer), "-screen", "0", "1920x1080x24", "-nolisten",
               "tcp", "-noreset"]

    with subprocess.Popen(command, pass_fds=[writer], stderr=subprocess.DEVNULL) as server:
        os.close(writer)
        try:
            with open(reader) as number:
                yield {"DISPLAY": f":{number.readline().strip()}"}
        finally:
            server.terminate()


def measure_frames(session: Session, row: str) -> list[Result]:
    if "xvfb" not in row or not session.drivers:
        return session.measure_all(row)
    if not shutil.which("Xvfb"):
        return ["no Xvfb"] * len(session.drivers)

    with xvfb() as display:
        return session.measure_all(row, settings=display)


def presentation(session: Session) -> str:
    lines = []

    for row, title, target in ROWS:
        if session.selects(row):
            results = measure_frames(session, row)
            ratio = ratio_to_peers(session, results)
            lines.append([title, *map(wall_and_cpu, results), times(ratio), *target.cells(ratio)])

    # Copying a 1080p frame takes many times as long as presenting a pixel does.
    if {"present/headless", "present/headless_pixel"} <= set(session.selected):
        growth = {driver: quotient(figure(session.measure("present/headless", driver)),
                                   figure(session.measure("present/headless_pixel", driver)))
                  for driver in session.drivers}
        ours = growth[session.subject] if session.subject else None
        lines.append(["Headless: 1080p over one pixel", *map(times, growth.values()), "",
                      *under(2, "2×").cells(ours)])

    return markdown(["Wall time (CPU time)", *session.names, "Ratio", "Target", "Result"], lines)
