"""Runs one row on one driver, in a process of its own, and keeps the result."""

import json
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, Callable, Optional, Union

from .drivers import BUILD, SUBJECT, Driver

REPETITIONS = 5
REPETITION_SECONDS = 0.02
# Compute rows are timed in their steady state, which a driver that compiles twice reaches late.
WARM_UP_SECONDS = {"kernel": 0.1, "vkfft": 0.5}
TIMEOUT_SECONDS = 60
MOST_ATTEMPTS = 3

# No driver may gain from a cache on disk, or pay for a layer that happens to be installed.
COMMON_ENVIRONMENT = {
    "MESA_SHADER_CACHE_DISABLE": "true",
    "NODEVICE_SELECT": "1",
    "VK_LOADER_LAYERS_DISABLE": "~implicit~",
}

# By the first part of a row's name. Every other row is in baton_bench.
PROGRAMS = {"vkfft": "baton_bench_vkfft", "draw": "baton_bench_draw"}

Settings = dict[str, str]


@dataclass
class Sample:
    """One entry for each repetition: wall_ns and cpu_ns of one operation, and the counters."""

    repetitions: list[dict[str, float]] = field(default_factory=list)
    # What a drawing row drew, as a PPM file.
    picture: bytes = b""

    def values(self, name: str) -> list[float]:
        return [each[name] for each in self.repetitions if name in each]

    def __getitem__(self, name: str) -> float:
        return median(self.values(name))


# Text stands in the table where there is no figure.
Result = Union[Sample, str]
FAILED = "failed"
NOT_RUN = ""


class Failure(Exception):
    """A wrong result, a crash or a hang."""


def environment_for(driver: Optional[Driver], settings: Settings) -> Settings:
    environment = {**os.environ, **COMMON_ENVIRONMENT, **settings}
    if driver:
        environment["VK_DRIVER_FILES"] = environment["VK_ICD_FILENAMES"] = str(driver.manifest)
    return environment


def execute(command: list[str], environment: Settings, timeout_seconds: float) -> bytes:
    try:
        process = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL,
                                 capture_output=True, timeout=timeout_seconds)
    except subprocess.TimeoutExpired:
        raise Failure(f"it did not end in {timeout_seconds:.0f} s")

    if process.returncode != 0:
        last_words = " ".join(process.stderr.decode(errors="replace").splitlines()[-3:])
        raise Failure(f"exit status {process.returncode}. {last_words}")
    return process.stdout


def read_repetition(run: dict[str, Any]) -> dict[str, float]:
    operations = run.get("operations", 1)
    counters = {name: value for name, value in run.items() if name.endswith(("_ns", "_bytes"))}
    return {"wall_ns": run["real_time"] / operations, "cpu_ns": run["cpu_time"] / operations,
            **counters}


class Session:
    """With no drivers it runs nothing, and only collects the names of the selected rows."""

    def __init__(self, drivers: list[Driver], rows: re.Pattern[str], effort: float) -> None:
        self.drivers = drivers
        self.names = [driver.name for driver in drivers]
        self.subject = next((driver for driver in drivers if driver.name == SUBJECT), None)
        self.peers = [driver for driver in drivers if driver != self.subject]
        self.effort = effort
        self.selected: list[str] = []
        self.failures: list[str] = []
        self.subject_failed = False
        self._rows = rows
        self._results: dict[str, Result] = {}

    def selects(self, row: str) -> bool:
        if not self._rows.search(row):
            return False
        if row not in self.selected:
            self.selected.append(row)
        return True

    def measure(self, row: str, driver: Optional[Driver], settings: Optional[Settings] = None,
                launches: int = 1) -> Result:
        if driver is None:
            return NOT_RUN
        return self.remembered(row, driver, settings or {}, partial(self._run, row, launches))

    def measure_all(self, row: str, launches: int = 1,
                    settings: Optional[Settings] = None) -> list[Result]:
        return [self.measure(row, driver, settings, launches) for driver in self.drivers]

    def measure_floor(self, row: str, settings: Optional[Settings] = None) -> Result:
        """Measures a row that uses no driver."""
        if not self.drivers:
            return NOT_RUN
        return self.remembered(row, None, settings or {}, partial(self._run, row, 1))

    def remembered(self, row: str, driver: Optional[Driver], settings: Settings,
                   run: Callable[[Settings], Result]) -> Result:
        """Calls `run` with the environment for the driver, unless that has been done before."""
        words = [row, driver.name if driver else "", *map("=".join, settings.items())]
        label = " ".join(filter(None, words))

        if label not in self._results:
            show_progress(label)
            try:
                self._results[label] = run(environment_for(driver, settings))
            except Failure as failure:
                self._results[label] = FAILED
                self.failures.append(f"FAILED {label}: {failure}")
                self.subject_failed |= driver not in self.peers
            show_progress("")
        return self._results[label]

    def reject(self, row: str, reason: str) -> Result:
        """Notes that a result of Baton's is wrong."""
        message = f"FAILED {row} {SUBJECT}: {reason}"
        if message not in self.failures:
            self.failures.append(message)
        self.subject_failed = True
        return FAILED

    def _run(self, row: str, launches: int, environment: Settings) -> Result:
        with tempfile.TemporaryDirectory() as folder:
            picture = Path(folder, "picture.ppm")
            result = self._sample(row, launches, {**environment, "BENCH_PICTURE": str(picture)})
            if isinstance(result, Sample) and picture.exists():
                result.picture = picture.read_bytes()
        return result

    def _sample(self, row: str, launches: int, environment: Settings) -> Result:
        family = row.partition("/")[0]
        program = BUILD / PROGRAMS.get(family, "baton_bench")
        if not program.exists():
            return "not built"

        command = [str(program), f"--benchmark_filter=^{row}/",
                   f"--benchmark_min_time={REPETITION_SECONDS * self.effort}",
                   f"--benchmark_min_warmup_time={WARM_UP_SECONDS.get(family, 0)}",
                   f"--benchmark_repetitions={REPETITIONS}", "--benchmark_format=json"]
        sample = Sample()

        for _ in range(launches):
            for _ in range(MOST_ATTEMPTS):
                runs = self._launch(command, environment)
                if runs[0].get("error_occurred"):
                    return str(runs[0]["error_message"])
                if self._ran_long_enough(runs):
                    break
            sample.repetitions += map(read_repetition, runs)
        return sample

    def _launch(self, command: list[str], environment: Settings) -> list[dict[str, Any]]:
        output = execute(command, environment, TIMEOUT_SECONDS * max(1, self.effort))
        try:
            runs = json.loads(output)["benchmarks"]
        except ValueError:
            raise Failure("its output is not the benchmark's JSON")
        return [run for run in runs if run["run_type"] == "iteration"]

    def _ran_long_enough(self, runs: list[dict[str, Any]]) -> bool:
        """One stall while the count of iterations is chosen leaves every repetition too short."""
        seconds = float(median(run["iterations"] * run["real_time"] for run in runs)) / 1e9
        return "/iterations:" in runs[0]["name"] or seconds >= REPETITION_SECONDS * self.effort / 4


def show_progress(text: str) -> None:
    if sys.stderr.isatty():
        print(f"\r\033[K{text}", end="", file=sys.stderr, flush=True)
