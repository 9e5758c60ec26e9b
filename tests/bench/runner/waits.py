"""The tables of waits, submits and growth, with their targets."""

from dataclasses import dataclass, field
from statistics import median

from .session import Result, Sample, Session, Settings
from .table import (NO_TARGET, Figure, Target, at_least, cell, duration, figure, markdown,
                    megabytes, quotient, ratio_to_peers, times, under, wall_and_cpu)

SPIN = "spin"
STARTUP_LAUNCHES = 5


@dataclass(frozen=True)
class Row:
    name: str
    title: str
    target: Target = NO_TARGET
    floor: str = ""
    launches: int = 1
    settings: Settings = field(default_factory=dict)


NEAR_THE_FLOOR = [
    Row("trip/fence", "Submit, wait on a fence", at_least(10), SPIN),
    Row("trip/timeline", "Submit, wait on a timeline", at_least(10), SPIN),
    Row("trip/device_idle", "Submit, vkDeviceWaitIdle", at_least(10), SPIN),
    Row("trip/wait_before_signal", "Wait before signal", at_least(10), SPIN),
    Row("ping_pong/alone", "Two host threads in ping-pong", at_least(10), SPIN),
]

LATENCY = NEAR_THE_FLOOR + [
    Row("ping_pong/sleepers", "Ping-pong beside 64 sleepers", at_least(100), SPIN),
    Row("any/fences", "Wait for any of 64 fences", at_least(5), SPIN),
    Row("any/timelines", "Wait for any of 64 timelines", at_least(5), SPIN),
    Row("stream", "One submit in a stream of 1,000", at_least(5)),
    Row("fence/signalled", "Wait on a signalled fence", at_least(3)),
    Row("fence/status", "Poll with vkGetFenceStatus", at_least(3)),
    Row("fence/zero_timeout", "Poll with a timeout of zero", at_least(3)),
    Row("fence/create", "Create and destroy a fence", at_least(1)),
    Row("crowded/one_core", "Round trip on one core", at_least(1), "floor/futex_one_core"),
    Row("crowded/busy_cores", "Round trip, every core busy", at_least(1)),
    Row("crowded/many_devices", "Round trip, two devices to a core", at_least(1)),
    Row("crowded/after_idle", "Round trip after 1 ms idle", at_least(1), "floor/futex"),
    Row("timeout/lateness", "Lateness of a 1 ms timeout", at_least(1), "floor/sleep_lateness"),
    Row("startup", "Instance to first fence", at_least(3), launches=STARTUP_LAUNCHES),
    Row("transfer/copy", "Copy 64 MB", at_least(1.3), "floor/memcpy"),
    Row("transfer/fill", "Fill 64 MB", at_least(1.3), "floor/memset"),
    Row("process/binary", "Round trip across processes, binary", at_least(5)),
    Row("process/timeline", "Round trip across processes, timeline"),
    Row("queues/hop", "A hop between two queues", floor=SPIN),
    Row("queues/ring", "A hop in a ring of 16 queues", floor=SPIN,
        settings={"BATON_QUEUES": "compute:16"}),
]

# A cache holds less of the larger case, so equal costs are not to be had. A cost that is linear
# in the count shows as about ten.
FLAT = under(2, "2×")

GROWTH = [
    Row("growth/batches", "Pending batches: 1,000", FLAT),
    Row("growth/objects", "Live fences: 1,000", FLAT),
    Row("growth/commands", "Recorded commands: 10,000", FLAT),
    Row("growth/waiters_ascending", "Waiters, ascending: 50", FLAT),
    Row("growth/waiters_descending", "Waiters, descending: 50", FLAT),
    Row("growth/waiters_random", "Waiters, in random order: 50", FLAT),
    Row("growth/waiters_floor", "Sleepers with no driver: 50"),
]


def floor_of(session: Session, row: Row, results: list[Result]) -> Figure:
    if row.floor == SPIN:
        return figure(results[0], "spin_floor_ns") if results else None
    return figure(session.measure_floor(row.floor)) if row.floor else None


def latency(session: Session) -> str:
    lines = []
    for row in LATENCY:
        if not session.selects(row.name):
            continue

        results = session.measure_all(row.name, row.launches, row.settings)
        ratio = ratio_to_peers(session, results)
        floor = floor_of(session, row, results)
        lines.append([row.title, *map(wall_and_cpu, results), duration(floor),
                      times(ratio), *row.target.cells(ratio)])

    header = ["Wall time (CPU time)", *session.names, "Floor", "Ratio", "Target", "Result"]
    return markdown(header, lines)


def over_spin_floor(result: Result) -> Figure:
    """Each repetition is held against the floor that was sampled right after it."""
    if not isinstance(result, Sample) or not result.values("spin_floor_ns"):
        return None
    return median(each["wall_ns"] / each["spin_floor_ns"] for each in result.repetitions)


def limits(session: Session) -> str:
    lines = []

    for row in NEAR_THE_FLOOR:
        if session.selects(row.name):
            ratios = map(over_spin_floor, session.measure_all(row.name))
            ours = over_spin_floor(session.measure(row.name, session.subject))
            lines.append([f"{row.title}, over the spin floor", *map(times, ratios),
                          *under(4, "4×").cells(ours)])

    for name, title, counter, show, target, launches in [
        ("blocked/one", "CPU time in a 200 ms wait on a fence", "cpu_ns", duration,
         under(0.2e6, "0.2 ms"), 1),
        ("blocked/any", "CPU time in a 200 ms wait for any of 64", "cpu_ns", duration,
         under(0.2e6, "0.2 ms"), 1),
        ("startup", "Resident size of the process at its first fence", "resident_bytes", megabytes,
         under(10e6, "10 MB"), STARTUP_LAUNCHES),
    ]:
        if session.selects(name):
            results = session.measure_all(name, launches)
            ours = figure(session.measure(name, session.subject), counter)
            lines.append([title, *(cell(result, counter, show) for result in results),
                          *target.cells(ours)])

    return markdown(["Measure", *session.names, "Target", "Result"], lines)


def growth(session: Session) -> str:
    """Baton alone: the peers take seconds to wake 500 waiters, and no ratio to them is wanted."""
    lines = []
    for row in GROWTH:
        if session.selects(row.name):
            usual = session.measure(f"{row.name}/1x", session.subject)
            tenfold = session.measure(f"{row.name}/10x", session.subject)
            ratio = quotient(figure(tenfold), figure(usual))
            lines.append([row.title, wall_and_cpu(usual), wall_and_cpu(tenfold), times(ratio),
                          *row.target.cells(ratio)])

    header = ["Cost of each, on Baton", "At that count", "At ten times", "Growth", "Target",
              "Result"]
    return markdown(header, lines) if session.subject else ""
