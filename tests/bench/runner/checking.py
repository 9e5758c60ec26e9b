"""The table of what the checker costs, as ratios to Baton without it."""

from functools import partial

from . import compute, drawing, ffmpeg
from .session import Result, Session, Settings
from .table import Target, cell, figure, markdown, quotient, times

# FFmpeg's blurs have findings, and the harness makes no barrier to the host. Each is reported once,
# before the clock starts.
LEVELS = [("-shader-race,-undefined", 5), ("all", 20)]

SCENES = {"lit", "trilinear", "sprites", "deferred"}


def measure_client(session: Session, row: str, settings: Settings) -> Result:
    for name, _, video_filter in compute.FILTERS:
        if name == row and session.subject:
            run = partial(ffmpeg.measure, video_filter, effort=session.effort)
            return session.remembered(row, session.subject, settings, run)
    return session.measure(row, session.subject, settings)


def checker(session: Session) -> str:
    # The targets are for the real clients. A scene does nothing but draw.
    rows = [(name, title, True) for name, title, *_ in [*compute.TRANSFORMS, *compute.FILTERS]]
    rows += [(scene.row, scene.title, False) for scene in drawing.SCENES if scene.name in SCENES]
    lines = []

    for row, title, has_target in rows:
        if not session.selects(f"check/{row}"):
            continue
        plain = measure_client(session, row, {})
        line = [title, cell(plain)]

        for kinds, most in LEVELS:
            checked = measure_client(session, row, {"BATON_CHECK": kinds})
            ratio = quotient(figure(checked), figure(plain))
            target = Target(f"{most}×" if has_target else "", partial(is_within, most))
            line += [checked if isinstance(checked, str) else times(ratio), target.cells(ratio)[1]]
        lines.append(line)

    return markdown(["Wall time", "Unchecked", "Without `shader-race` and `undefined`",
                     f"Within {LEVELS[0][1]}×", "Everything", f"Within {LEVELS[1][1]}×"], lines)


def is_within(most: float, ratio: float) -> bool:
    return ratio <= most
