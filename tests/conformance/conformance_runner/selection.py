"""Turns groups, patterns and case lists into the cases to run."""

import codecs
import fnmatch
import math
import os
import re
import subprocess
import zlib
from pathlib import Path

from .results import RunError

PACKAGE = "dEQP-VK"


def full_name(name: str) -> str:
    return name if name.startswith(PACKAGE) else f"{PACKAGE}.{name}"


def short_name(name: str) -> str:
    return name.removeprefix(f"{PACKAGE}.")


def root_group(name: str) -> str:
    return ".".join(name.split(".")[:2])


def compile_patterns(patterns: list[str]) -> re.Pattern[str]:
    """Matches each name that fits a pattern, or lies in a group that does."""
    forms = [full_name(pattern) + tail for pattern in patterns for tail in ("", ".*")]
    return re.compile("|".join(map(fnmatch.translate, forms)) or "(?!)")


def read_lines(path: Path) -> list[str]:
    """The lines of a list, without blank ones and comments."""
    content = path.read_bytes()
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")

    lines = (line.strip() for line in text.splitlines())
    return [line for line in lines if line and not line.startswith("#")]


class Catalogue:
    """The names of a deqp-vk's cases. Listing is slow, so each root group's list is kept."""

    def __init__(self, program: Path, cache: Path) -> None:
        facts = program.stat()
        self._program = program
        self._cache = cache / f"{facts.st_size:x}-{facts.st_mtime_ns:x}"

    def matching(self, pattern: str) -> list[str]:
        root = root_group(full_name(pattern))
        if not re.fullmatch(r"[\w-]+\.[\w-]+", root):
            raise RunError(f"'{pattern}' must start with the whole name of a group, such as 'api'")

        wanted = compile_patterns([pattern])
        cases = [case for case in self._cases_of(root) if wanted.match(case)]
        if not cases:
            raise RunError(f"no case matches '{pattern}'")
        return cases

    def _cases_of(self, root: str) -> list[str]:
        path = self._cache / f"{root}.txt"
        if not path.exists():
            cases = self._list(root)
            self._cache.mkdir(parents=True, exist_ok=True)
            partial = path.with_name(f"{path.name}.{os.getpid()}")
            partial.write_text("\n".join(cases))
            partial.replace(path)
        return read_lines(path)

    def _list(self, root: str) -> list[str]:
        listing = subprocess.run(
            [self._program, "--deqp-runmode=stdout-caselist", f"--deqp-case={root}.*",
             f"--deqp-log-filename={os.devnull}"],
            cwd=self._program.parent, capture_output=True, text=True, errors="replace")
        if listing.returncode != 0:
            raise RunError(f"{self._program} could not list {root}:\n{listing.stderr[-2000:]}")

        lines = listing.stdout.splitlines()
        return [line.removeprefix("TEST: ") for line in lines if line.startswith("TEST: ")]


def sample(cases: list[str], one_in: int) -> list[str]:
    """One case from each run of `one_in`, the same one every time.

    The suite's groups are products of parameter lists, so a fixed place in each run could miss
    every value of a parameter but one.
    """
    runs = (cases[start:start + one_in] for start in range(0, len(cases), one_in))
    return [run[zlib.crc32(run[0].encode()) % len(run)] for run in runs]


def select(catalogue: Catalogue, patterns: list[str], lists: list[Path], excluded: list[str],
           one_in: int, at_most: int | None) -> dict[str, list[str]]:
    """The cases to run, by row of the report. A case belongs to the first row that names it."""
    named = {short_name(pattern): catalogue.matching(pattern) for pattern in patterns}
    for path in lists:
        for case in map(full_name, read_lines(path)):
            named.setdefault(short_name(root_group(case)), []).append(case)

    unwanted = compile_patterns(excluded)
    seen: set[str] = set()
    groups = {}
    for group, candidates in named.items():
        cases = [case for case in dict.fromkeys(candidates)
                 if case not in seen and not unwanted.match(case)]
        seen.update(cases)
        if cases:
            stride = max(one_in, math.ceil(len(cases) / at_most)) if at_most else one_in
            groups[group] = sample(cases, stride)

    if not groups:
        raise RunError("no case is selected")
    return groups
