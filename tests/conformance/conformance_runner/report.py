"""Progress while the cases run, and the summary after."""

import re
import sys
import time
from collections import Counter
from pathlib import Path

from .expectations import Expectations
from .results import NOT_SUPPORTED, Result
from .selection import short_name

SOURCE_LOCATION = re.compile(r" at \S+:\d+$")
LISTED_CASES = 30


def one_line(result: Result) -> str:
    return f"{result.status} {short_name(result.case)} ({result.detail[:200]})"


class Recorder:
    """Collects results, writes each to the output folder at once, and shows progress."""

    def __init__(self, total: int, expectations: Expectations, folder: Path) -> None:
        self.results: dict[str, Result] = {}
        self._total = total
        self._expectations = expectations
        self._failure_count = 0
        self._table = (folder / "results.tsv").open("w", buffering=1)
        self._failures = (folder / "failures.txt").open("w", buffering=1)
        self._failure_log = (folder / "failures.log").open("w", buffering=1)
        self._is_terminal = sys.stderr.isatty()
        self._start_time = self._shown_time = time.monotonic()

    def record(self, result: Result) -> None:
        self.results[result.case] = result
        detail = result.detail.replace("\t", " ")
        print(result.case, result.status, f"{result.seconds:.3f}", detail, sep="\t",
              file=self._table)

        if self._expectations.is_new_failure(result):
            self._failure_count += 1
            print(result.case, file=self._failures)
            print(one_line(result), result.output, "", sep="\n", file=self._failure_log)
            if self._failure_count <= LISTED_CASES:
                self._show(one_line(result), stays=True)

        if time.monotonic() - self._shown_time >= (0.2 if self._is_terminal else 15):
            self._show_progress(stays=False)

    def finish(self) -> None:
        self._show_progress(stays=True)
        for file in (self._table, self._failures, self._failure_log):
            file.close()

    def _show_progress(self, stays: bool) -> None:
        self._shown_time = time.monotonic()
        self._show(f"{len(self.results):,} of {self._total:,} cases in "
                   f"{self._shown_time - self._start_time:.0f} s, "
                   f"unexpected failures: {self._failure_count:,}", stays)

    def _show(self, text: str, stays: bool) -> None:
        if self._is_terminal:
            print(f"\r\x1b[K{text}", end="\n" if stays else "", file=sys.stderr, flush=True)
        else:
            print(text, file=sys.stderr, flush=True)


def table_row(name: str, results: list[Result], expectations: Expectations) -> list[str]:
    failed = sum(result.failed for result in results)
    unexpected = sum(map(expectations.is_new_failure, results))
    counts = (len(results), sum(result.passed for result in results), unexpected,
              failed - unexpected, sum(result.status == NOT_SUPPORTED for result in results))
    return [name, *(f"{count:,}" for count in counts)]


def print_table(groups: dict[str, list[str]], results: dict[str, Result],
                expectations: Expectations) -> None:
    """Prints Markdown, so that it can go straight into a page."""
    rows = [["Group", "Cases", "Passed", "Failed", "Expected failures", "Not supported"]]
    for group, cases in groups.items():
        finished = [results[case] for case in cases if case in results]
        rows.append(table_row(group, finished, expectations))
    rows.append(table_row("Total", list(results.values()), expectations))

    widths = [max(map(len, column)) for column in zip(*rows)]
    rows.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    for name, *counts in rows:
        cells = [name.ljust(widths[0]), *map(str.rjust, counts, widths[1:])]
        print("|", " | ".join(cells), "|")


def print_tally(title: str, reasons: list[str], limit: int | None) -> None:
    if common := Counter(reasons).most_common(limit):
        print(f"\n{title}:")
        for reason, count in common:
            print(f"{count:>9,}  {reason}")


def print_summary(results: list[Result], expectations: Expectations, reason_count: int) -> bool:
    """Returns whether every result is as expected."""
    def reason(result: Result) -> str:
        return SOURCE_LOCATION.sub("", result.detail)[:200]

    new_failures = list(filter(expectations.is_new_failure, results))
    stale = list(filter(expectations.is_stale, results))
    known = [expectations.reason(result.case) for result in results if result.failed]

    print_tally("Commonest reasons for NotSupported",
                [reason(result) for result in results if result.status == NOT_SUPPORTED],
                reason_count)
    print_tally("Expected failures", list(filter(None, known)), None)
    print_tally("Unexpected failures",
                [f"{result.status}: {reason(result)}" for result in new_failures], LISTED_CASES)

    if stale:
        print(f"\nListed as expected failures, but passed ({len(stale):,}):")
        for result in stale[:LISTED_CASES]:
            print(f"  {short_name(result.case)}")
    return not new_failures and not stale
