"""Spreads cases over processes that run side by side."""

import itertools
import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from .results import Result, RunError
from .selection import root_group
from .session import Session, Suite

# Each process first builds the tree of its root group, which can take seconds.
SMALLEST_BATCH = 50
LARGEST_BATCH = 10_000


def make_batches(cases: list[str], job_count: int) -> list[list[str]]:
    by_root: dict[str, list[str]] = {}
    for case in cases:
        by_root.setdefault(root_group(case), []).append(case)

    size = min(max(math.ceil(len(cases) / job_count), SMALLEST_BATCH), LARGEST_BATCH)
    return [members[start:start + size]
            for members in by_root.values() for start in range(0, len(members), size)]


def run_cases(suite: Suite, cases: list[str], job_count: int, folder: Path,
              record: Callable[[Result], None]) -> None:
    """Calls `record` once for each case, from one thread at a time."""
    stop = threading.Event()
    lock = threading.Lock()
    session_numbers = itertools.count(1)

    def run_batch(batch: list[str]) -> None:
        remaining = dict.fromkeys(batch)
        while remaining and not stop.is_set():
            stem = folder / f"process-{next(session_numbers)}"
            for result in Session(suite, list(remaining), stem, stop).run():
                if result.case not in remaining:
                    raise RunError(f"{suite.program} ran {result.case}, which was not asked for")
                del remaining[result.case]
                with lock:
                    record(result)

    with ThreadPoolExecutor(job_count) as pool:
        try:
            batches = make_batches(cases, job_count)
            for job in as_completed([pool.submit(run_batch, batch) for batch in batches]):
                job.result()
        finally:
            stop.set()
