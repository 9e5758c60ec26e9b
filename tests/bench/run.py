"""Runs the benchmark on Baton and its peers, and prints Markdown tables. See scripts/bench."""

import argparse
import re
import sys
from pathlib import Path

from runner import (chart, checking, compute, document, drawing, drivers, frames, layered, scaling,
                    waits)
from runner.session import Session

SECTIONS = [waits.latency, waits.limits, waits.growth, compute.kernels, compute.variants,
            compute.shapes, compute.summary, compute.clients, compute.pipelines,
            compute.compilation, drawing.scenes, drawing.scene_variants, drawing.scene_summary,
            drawing.small_jobs, layered.layered, scaling.drawing_growth, scaling.scene_scaling,
            frames.presentation, checking.checker]


def pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except re.error as error:
        raise argparse.ArgumentTypeError(f"{text!r} is not a regular expression: {error}")


def named_manifest(text: str) -> drivers.Driver:
    name, _, path = text.partition("=")
    if not name or not Path(path).is_file():
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=FILE with a file that exists")
    return drivers.Driver(name, Path(path).resolve())


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__.split(" See")[0])
    parser.add_argument("rows", nargs="?", type=pattern, default="", metavar="ROW-REGEX",
                        help="measure only the rows whose names match")
    parser.add_argument("--list", action="store_true", help="list the rows' names")
    parser.add_argument("--drivers", type=pattern, default="", metavar="REGEX",
                        help="measure only the drivers whose names match, such as 'baton|swift'")
    parser.add_argument("--manifest", type=named_manifest, action="append", default=[],
                        metavar="NAME=FILE", help="add a driver, or replace the one of that name")
    parser.add_argument("--effort", type=float, default=1.0, metavar="FACTOR",
                        help="measure each row this many times as long")
    parser.add_argument("--write-docs", action="store_true",
                        help="put the tables and the chart into docs/performance.md")

    arguments = parser.parse_args()
    if not 0 < arguments.effort <= 100:
        parser.error("--effort must be above 0 and at most 100")
    if arguments.write_docs and (arguments.rows.pattern or arguments.drivers.pattern):
        parser.error("--write-docs needs every row and every driver, from one run")
    return arguments


def main() -> int:
    arguments = parse_arguments()

    if arguments.list:
        session = Session([], arguments.rows, arguments.effort)
        for section in SECTIONS:
            section(session)
        print("\n".join(session.selected))
        return 0

    found, notes = drivers.find(arguments.drivers, arguments.manifest)
    if not found:
        sys.exit("\n".join([*notes, "There is no driver to measure."]))

    session = Session(found, arguments.rows, arguments.effort)
    load = document.LoadMeter()
    tables = {}
    for section in SECTIONS:
        tables[section.__name__] = section(session)
        if tables[section.__name__]:
            print(tables[section.__name__], end="\n\n", flush=True)

    if not session.selected:
        sys.exit(f"No row matches {arguments.rows.pattern!r}. --list shows their names.")

    tables["machine"] = document.describe_run(session, [*notes, load.describe()])
    print(tables["machine"])

    if session.failures:
        print("", *session.failures, sep="\n", file=sys.stderr)
    if session.subject_failed:
        return 1

    if arguments.write_docs:
        document.rewrite(tables, {"kernel_speed.svg": chart.kernel_chart(session),
                                  "scene_speed.svg": chart.scene_chart(session)})
    return 0


if __name__ == "__main__":
    sys.exit(main())
