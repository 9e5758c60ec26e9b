"""How drawing scales: with its size, in memory, and with more cores than this machine has."""

import json
import tempfile
from pathlib import Path
from statistics import median

from .compute import ONE_THREAD
from .drawing import SCENES, Scene, ours
from .session import Sample, Session
from .table import Figure, Target, cell, digits, figure, markdown, megabytes, quotient, times, under

PREDICTED_CORES = 16
GROWING = [("triangles", "100,000 triangles"), ("draws", "2,000 draws"),
           ("pixels", "3 blended layers")]


def drawing_growth(session: Session) -> str:
    target = Target("10× at most", lambda ratio: ratio <= 10)
    lines = []

    for name, title in GROWING:
        if session.selects(f"draw/grow/{name}"):
            few, many = (session.measure(f"draw/grow/{name}/{factor}", session.subject)
                         for factor in ("once", "tenfold"))
            ratio = quotient(figure(many), figure(few))
            lines.append([title, cell(few), cell(many), times(ratio), *target.cells(ratio)])

    return markdown(["On Baton", "Time", "With ten times as many", "Growth", "Target", "Result"],
                    lines)


def serial_share(trace: Path) -> Figure:
    """The median over the frames of their passes' time outside the steps that threads share."""
    slices = [event for event in json.loads(trace.read_text())["traceEvents"] if "dur" in event]
    shares = []

    for batch in (each for each in slices if each["cat"] == "batch"):
        within = [each for each in slices if 0 <= each["ts"] - batch["ts"] < batch["dur"]]
        shared, whole = (sum(each["dur"] for each in within if each["cat"] == category)
                         for category in ("step", "command"))
        shares += [1 - shared / whole] if shared else []
    return median(shares) if shares else None


def measure_serial_share(session: Session, scene: Scene) -> Figure:
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "trace.json")
        result = session.measure(scene.row, session.subject,
                                 ONE_THREAD | {"BATON_TRACE": str(trace)})
        return serial_share(trace) if isinstance(result, Sample) else None


def scene_scaling(session: Session) -> str:
    lines = []

    for scene in SCENES:
        if not session.selects(f"draw_scaling/{scene.name}"):
            continue
        peak = figure(ours(session, scene, {}), "peak_bytes")
        share = measure_serial_share(session, scene)
        if share is not None:
            gain = 1 / (share + (1 - share) / PREDICTED_CORES)
            lines.append([scene.title, megabytes(peak), under(64e6, "64 MB").cells(peak)[1],
                          f"{digits(100 * share)}%", under(0.03, "3%").cells(share)[1],
                          times(gain)])

    return markdown(["On Baton", "Peak memory", "Under 64 MB", "Serial share", "Under 3%",
                     f"Predicted for {PREDICTED_CORES} cores"], lines)
