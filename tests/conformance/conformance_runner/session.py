"""Runs one deqp-vk process and follows its output."""

import contextlib
import os
import re
import select
import signal
import subprocess
import threading
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from .results import FAILING, NOT_SUPPORTED, PASSING, Result, RunError

CASE_STARTED = re.compile(r"Test case '(.+)'\.\.$")
CASE_ENDED = re.compile(rf"  ({'|'.join((*PASSING, *FAILING, NOT_SUPPORTED))}) \((.*?)\)?$")
SANITIZER_REPORT = re.compile(r"(?:WARNING|ERROR): (\w+Sanitizer: .*)")
TOTALS = "Test run totals:"

# Outside a case the suite may be building the tree of a large group.
SETUP_PATIENCE = 5
KEPT_LINES = 200
STOP_CHECK_SECONDS = 0.2


@dataclass(frozen=True)
class Suite:
    program: Path
    arguments: list[str]
    environment: dict[str, str]
    timeout_seconds: float


class Session:
    """One process. It ends at the first crash or hang, and leaves the other cases to the next."""

    def __init__(self, suite: Suite, cases: list[str], stem: Path, stop: threading.Event) -> None:
        self._suite = suite
        self._cases = cases
        self._case_list = stem.with_suffix(".txt")
        self._log = stem.with_suffix(".qpa")
        self._stop = stop
        self._running: str | None = None
        self._ended: Result | None = None
        self._output: deque[str] = deque(maxlen=KEPT_LINES)
        self._progress_time = time.monotonic()
        self._sanitizer_report: str | None = None
        self._saw_totals = False
        self._timed_out = False

    def run(self) -> Iterator[Result]:
        """Yields at least one result, unless told to stop. The log is kept if a case failed."""
        any_failed = False
        try:
            for result in self._results():
                any_failed |= result.failed
                yield result
        finally:
            self._case_list.unlink(missing_ok=True)
            if not any_failed:
                self._log.unlink(missing_ok=True)

    def _results(self) -> Iterator[Result]:
        with self._start() as process:
            try:
                for line in self._lines(process):
                    yield from self._read(line)
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)

        if not self._stop.is_set():
            yield from self._last_results(process.returncode)

    def _start(self) -> subprocess.Popen[bytes]:
        self._case_list.write_text("\n".join(self._cases) + "\n")
        return subprocess.Popen(
            [self._suite.program, f"--deqp-caselist-file={self._case_list}",
             f"--deqp-log-filename={self._log}", *self._suite.arguments],
            cwd=self._suite.program.parent, env=self._suite.environment, start_new_session=True,
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)

    def _lines(self, process: subprocess.Popen[bytes]) -> Iterator[str]:
        """The output, until the process ends or runs out of time."""
        assert process.stdout
        sources = [process.stdout]
        unfinished = b""
        while not self._stop.is_set() and not self._is_overdue():
            has_ended = process.poll() is not None
            wait_seconds = STOP_CHECK_SECONDS if sources else 0.01
            if select.select(sources, [], [], 0 if has_ended else wait_seconds)[0]:
                data = os.read(process.stdout.fileno(), 1 << 16)
                if not data:
                    sources.clear()
                *lines, unfinished = (unfinished + data).split(b"\n")
                yield from (line.decode(errors="replace") for line in lines)
            elif has_ended:
                break
        yield unfinished.decode(errors="replace")

    def _is_overdue(self) -> bool:
        allowed = self._suite.timeout_seconds * (1 if self._running else SETUP_PATIENCE)
        self._timed_out = time.monotonic() - self._progress_time > allowed
        return self._timed_out

    def _read(self, line: str) -> Iterator[Result]:
        # A result is held until the next case starts, since the process may yet die of it.
        if started := CASE_STARTED.match(line):
            if self._running:
                self._ended = self._end("InternalError", "the case gave no result")
            if self._ended:
                yield self._release(self._ended)
            self._running = started[1]
            self._progress_time = time.monotonic()
        elif self._running and (ended := CASE_ENDED.match(line)):
            self._ended = self._end(ended[1], ended[2])
        elif line:
            self._output.append(line)
            self._saw_totals |= line == TOTALS
            if report := SANITIZER_REPORT.search(line):
                self._sanitizer_report = report[1]

    def _end(self, status: str, detail: str) -> Result:
        assert self._running
        now = time.monotonic()
        result = Result(self._running, status, detail, now - self._progress_time)
        self._running = None
        self._progress_time = now
        return result

    def _release(self, result: Result) -> Result:
        if self._sanitizer_report and not result.failed:
            result = replace(result, status="Fail", detail=self._sanitizer_report)
        if result.failed:
            result = replace(result, output="\n".join([*self._output, f"Log: {self._log}"]))

        self._ended = None
        self._sanitizer_report = None
        self._output.clear()
        return result

    def _last_results(self, exit_code: int) -> Iterator[Result]:
        status, detail = self._describe_end(exit_code)
        is_orderly = self._saw_totals and exit_code >= 0 and not self._timed_out

        if self._running:
            yield self._release(self._end(status, detail))
        elif self._ended and is_orderly:
            yield self._release(self._ended)
        elif self._ended:
            detail = f"{detail}, after the result {self._ended.status}"
            yield self._release(replace(self._ended, status=status, detail=detail))
        elif is_orderly:
            yield from (Result(case, "Missing", "the suite has no such case")
                        for case in self._cases)
        else:
            output = "\n".join(self._output)
            raise RunError(f"{self._suite.program} ran no case ({detail}):\n{output}")

    def _describe_end(self, exit_code: int) -> tuple[str, str]:
        if self._timed_out:
            return "Timeout", f"no progress for {self._suite.timeout_seconds:g} s"
        if exit_code < 0:
            return "Crash", signal.strsignal(-exit_code) or f"signal {-exit_code}"
        return "Crash", f"exit status {exit_code}"
