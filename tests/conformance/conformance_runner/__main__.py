"""The command line."""

import argparse
import os
import signal
import sys
import tempfile
import time
from pathlib import Path

from .expectations import Expectations
from .jobs import run_cases
from .report import Recorder, print_summary, print_table
from .results import RunError
from .selection import Catalogue, select
from .session import Suite

PROJECT = Path(__file__).resolve().parents[3]

SUITE_DEFAULTS = {
    "--deqp-compute-only": "disable",
    "--deqp-log-images": "disable",
    "--deqp-log-shader-sources": "disable",
    "--deqp-shadercache": "disable",
}

EPILOGUE = """
Options that start with --deqp- go to the suite, written as --deqp-NAME=VALUE. BATON_ settings in
the environment reach the driver. Exit status: 0 if every result is as expected, 1 if not, 2 if the
run could not be made.
"""


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number above zero")
    return int(text)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="scripts/conformance", epilog=EPILOGUE, allow_abbrev=False,
        description="Runs cases of the Khronos conformance suite, and goes on after a crash or "
                    "a hang.")
    add = parser.add_argument
    add("program", metavar="DEQP-VK", type=Path, help="the suite's program")
    add("groups", metavar="GROUP", nargs="*",
        help="a group, case or pattern, such as synchronization2 or 'api.*.fence*'")
    add("--cases", metavar="FILE", type=Path, action="append", default=[],
        help="also run the cases in FILE, one a line")
    add("--exclude", metavar="GROUP", action="append", default=[],
        help="leave out a group, case or pattern")
    add("--sample", metavar="N", type=positive, default=1, help="run one case in every N")
    add("--at-most", metavar="N", type=positive, help="sample each GROUP down to N cases or fewer")
    add("--list", action="store_true", help="print the selected cases, and run none")
    add("-j", "--jobs", metavar="N", type=positive, default=len(os.sched_getaffinity(0)),
        help="processes to run at once (default: one for each core)")
    add("--timeout", metavar="SECONDS", type=positive, default=120,
        help="time allowed for one case (default: %(default)s)")
    add("--manifest", metavar="FILE", type=Path, default=PROJECT / "build/release/baton_icd.json",
        help="the driver to test (default: the release build)")
    add("--expected", metavar="FILE", type=Path,
        default=PROJECT / "tests/conformance/expected_failures.txt",
        help="the expected failures (default: tests/conformance/expected_failures.txt)")
    add("--reasons", metavar="N", type=positive, default=10,
        help="how many reasons for NotSupported to show (default: %(default)s)")
    add("--output", metavar="FOLDER", type=Path, default=PROJECT / "build/conformance",
        help="where each run makes its folder of results (default: build/conformance)")
    return parser


def make_suite(options: argparse.Namespace, suite_arguments: list[str]) -> Suite:
    if not options.manifest.is_file():
        raise RunError(f"there is no driver manifest at {options.manifest}")

    manifest = str(options.manifest.resolve())
    environment = {**os.environ, "VK_DRIVER_FILES": manifest, "VK_ICD_FILENAMES": manifest}
    given = {argument.partition("=")[0] for argument in suite_arguments}
    defaults = [f"{name}={value}" for name, value in SUITE_DEFAULTS.items() if name not in given]
    return Suite(options.program, defaults + suite_arguments, environment, options.timeout)


def run(options: argparse.Namespace, suite_arguments: list[str]) -> int:
    options.program = options.program.resolve()
    if not options.program.is_file() or not os.access(options.program, os.X_OK):
        raise RunError(f"{options.program} is not a program")

    expectations = Expectations(options.expected)
    catalogue = Catalogue(options.program, options.output / "case-names")
    groups = select(catalogue, options.groups, options.cases, options.exclude, options.sample,
                    options.at_most)
    cases = [case for members in groups.values() for case in members]
    if options.list:
        print("\n".join(cases))
        return 0

    suite = make_suite(options, suite_arguments)
    options.output.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=time.strftime("%Y%m%d-%H%M%S-"), dir=options.output))
    recorder = Recorder(len(cases), expectations, folder)
    try:
        run_cases(suite, cases, options.jobs, folder.resolve(), recorder.record)
    except KeyboardInterrupt:
        print("\nInterrupted, so the results are incomplete.", file=sys.stderr)
    finally:
        recorder.finish()

    print_table(groups, recorder.results, expectations)
    as_expected = print_summary(list(recorder.results.values()), expectations, options.reasons)
    print(f"\nResults are in {folder}")
    if len(recorder.results) < len(cases):
        return 2
    return 0 if as_expected else 1


def main() -> int:
    # The suite's processes have sessions of their own, so only the runner can end them.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    signal.signal(signal.SIGHUP, signal.default_int_handler)

    suite_arguments = [word for word in sys.argv[1:] if word.startswith("--deqp-")]
    own_arguments = [word for word in sys.argv[1:] if word not in suite_arguments]
    try:
        return run(make_parser().parse_intermixed_args(own_arguments), suite_arguments)
    except (RunError, OSError) as error:
        print(f"conformance: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 2


if __name__ == "__main__":
    sys.exit(main())
