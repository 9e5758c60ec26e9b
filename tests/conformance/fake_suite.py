#!/usr/bin/env python3
"""Stands in for deqp-vk. The last part of a case's name says what the case does."""

import fnmatch
import os
import signal
import sys
import time
from pathlib import Path

CASES = [
    *(f"dEQP-VK.wide.size_{size}.format_{kind}.pass" for size in range(50) for kind in range(4)),
    "dEQP-VK.mixed.a.pass",
    "dEQP-VK.mixed.a.fail",
    "dEQP-VK.mixed.a.unsupported",
    "dEQP-VK.mixed.b.crash",
    "dEQP-VK.mixed.b.unsupported",
    "dEQP-VK.mixed.b.lose",
    "dEQP-VK.mixed.c.race",
    "dEQP-VK.mixed.c.exit",
    "dEQP-VK.mixed.c.warn",
    "dEQP-VK.slow.hang",
    "dEQP-VK.slow.pass",
    "dEQP-VK.late.pass",
    "dEQP-VK.late.poison",
    "dEQP-VK-experimental.extra.echo",
]


def run_case(action: str, options: dict[str, str]) -> str:
    if action == "crash":
        os.write(2, b"last words \xff\n")
        os.kill(os.getpid(), signal.SIGKILL)
    elif action == "exit":
        os._exit(0)
    elif action == "hang":
        while True:
            print("still here")
            time.sleep(0.1)
    elif action == "race":
        print("WARNING: ThreadSanitizer: data race", file=sys.stderr)

    return {
        "fail": "Fail (wrong value at a.cpp:1)",
        "unsupported": f"NotSupported (no graphics at b.cpp:{os.getpid()})",
        "lose": "DeviceLost (lost)",
        "warn": "QualityWarning (slow)",
        "echo": f"Pass ({os.environ['VK_DRIVER_FILES']} {options['--deqp-compute-only']})",
    }.get(action, "Pass (fine)")


def main() -> None:
    options = dict(argument.split("=", 1) for argument in sys.argv[1:])
    if "--deqp-runmode" in options:
        for case in fnmatch.filter(CASES, options["--deqp-case"]):
            print(f"GROUP: {case.rpartition('.')[0]}\nTEST: {case}")
        return
    if "--deqp-unknown" in options:
        sys.exit("Unrecognized command line option")

    wanted = Path(options["--deqp-caselist-file"]).read_text().split()
    action = ""
    for case in (case for case in CASES if case in wanted):
        action = case.rpartition(".")[2]
        print(f"\nTest case '{case}'..")
        print(f"  {run_case(action, options)}")
        if action == "lose":
            break

    print("\nTest run totals:")
    if action == "poison":
        os.kill(os.getpid(), signal.SIGKILL)


sys.stdout = open(1, "w", buffering=1)
main()
