"""The list of cases that are known to fail."""

from pathlib import Path

from .results import Result, RunError
from .selection import compile_patterns, read_lines


class Expectations:
    """Reads lines of the form `PATTERN: reason`."""

    def __init__(self, path: Path) -> None:
        self._entries = []
        for line in read_lines(path):
            pattern, _, reason = (part.strip() for part in line.partition(":"))
            if not pattern or not reason or " " in pattern:
                raise RunError(f"{path}: expected 'PATTERN: reason', not '{line}'")
            self._entries.append((compile_patterns([pattern]), reason))

    def reason(self, case: str) -> str | None:
        return next((reason for pattern, reason in self._entries if pattern.match(case)), None)

    def is_new_failure(self, result: Result) -> bool:
        return result.failed and self.reason(result.case) is None

    def is_stale(self, result: Result) -> bool:
        return result.passed and self.reason(result.case) is not None
