"""The tables of scenes, small drawing jobs and image operations, with their targets."""

from collections import Counter
from dataclasses import dataclass
from functools import cache

from .compute import AVX2, LAUNCHES, ONE_THREAD, TWO_THREADS, compared, complete, mean
from .session import Result, Sample, Session, Settings
from .table import (NO_TARGET, Figure, Target, at_least, best, cell, figure, markdown, quotient,
                    times, under)

# In levels of 255.
MOST_MEAN_DIFFERENCE = 1.5
FAR = 24
MOST_FAR_SHARE = 0.01

NOT_OFFERED = "lacks the feature"


@dataclass(frozen=True)
class Scene:
    name: str
    title: str
    target: Target = at_least(2)
    # Multiplies the tolerances, where Vulkan leaves much to the driver.
    freedom: float = 1
    launches: int = 1

    @property
    def row(self) -> str:
        return f"draw/{self.name}"


SCENES = [
    Scene("layers", "12 blended layers"),
    Scene("trilinear", "4 rotated trilinear layers"),
    Scene("anisotropic", "A tunnel, 16× anisotropic", freedom=3),
    Scene("bc", "4 rotated BC1 layers"),
    Scene("sprites", "5,000 sprites, a draw each", at_least(8)),
    Scene("raymarch", "A ray marcher"),
    Scene("lit", "Lit, 32,768 triangles"),
    Scene("lit_msaa", "The same, 4× multisampled"),
    Scene("million", "A million small triangles", at_least(8)),
    Scene("shadow", "Shadow map, 524,288 triangles", at_least(8)),
    Scene("deferred", "Deferred shading, 16 lights"),
    Scene("lines", "50,000 lines", freedom=3),
    Scene("points", "200,000 blended points"),
    Scene("tessellation", "Tessellated terrain"),
]

JOBS = [
    Scene("quad", "One quad on 64 × 64, read back", at_least(4)),
    Scene("blit", "Blit 1080p to 720p, filtered", at_least(3)),
    Scene("mips", "The mip chain of 2,048²", at_least(3)),
    Scene("resolve", "Resolve 4 samples of 720p", at_least(3)),
]

PIPELINES = [
    Scene("pipeline/cold", "First pipeline to first pixel", at_least(1.5), launches=LAUNCHES),
    Scene("pipeline/second", "Second pipeline to first pixel", at_least(1.5), launches=LAUNCHES),
]
CACHED = Scene("pipeline/cached", "First pipeline, from a cache", NO_TARGET, launches=LAUNCHES)


@cache
def difference(ours: bytes, theirs: bytes) -> tuple[float, float]:
    """The mean difference of the channels, and the share of them that are far apart."""
    if len(ours) != len(theirs):
        return 255, 1

    pairs = Counter(zip(ours, theirs)).items()
    total = sum(abs(a - b) * count for (a, b), count in pairs)
    far = sum(count for (a, b), count in pairs if abs(a - b) > FAR)
    return total / len(ours), far / len(ours)


def fault_in(picture: bytes, peers: list[Result], freedom: float) -> str:
    differences = []
    for peer in peers:
        if isinstance(peer, Sample):
            level, share = difference(picture, peer.picture)
            if level <= MOST_MEAN_DIFFERENCE * freedom and share <= MOST_FAR_SHARE * freedom:
                return ""
            differences.append(f"{level:.2f} levels with {share:.1%} far")
    return f"its picture differs from the peers' by {', '.join(differences)}" if differences else ""


def of_peers(session: Session, scene: Scene) -> list[Result]:
    return [session.measure(scene.row, peer, launches=scene.launches) for peer in session.peers]


def ours(session: Session, scene: Scene, settings: Settings) -> Result:
    """Baton's result, unless its picture is wrong."""
    result = session.measure(scene.row, session.subject, settings, scene.launches)
    plain = ours(session, scene, {}) if settings else result
    if not isinstance(plain, Sample):
        return plain
    if not isinstance(result, Sample):
        return result

    if not result.picture:
        return session.reject(scene.row, "it left no picture")
    if result.picture != plain.picture:
        return session.reject(scene.row, f"its picture changes with {settings}")
    fault = fault_in(result.picture, of_peers(session, scene), scene.freedom)
    return session.reject(scene.row, fault) if fault else result


def of_all(session: Session, scene: Scene) -> list[Result]:
    return [ours(session, scene, {}) if driver == session.subject
            else session.measure(scene.row, driver, launches=scene.launches)
            for driver in session.drivers]


def speedup(session: Session, scene: Scene, settings: Settings) -> Figure:
    return quotient(best(of_peers(session, scene)), figure(ours(session, scene, settings)))


def second_thread_gain(session: Session, scene: Scene) -> Figure:
    return quotient(figure(ours(session, scene, ONE_THREAD)),
                    figure(ours(session, scene, TWO_THREADS)))


def comparison(session: Session, lines: list[list[str]]) -> str:
    return markdown(["Wall time (CPU time)", *session.names, "Ratio", "Target", "Result"], lines)


def line_for(session: Session, scene: Scene) -> list[str]:
    return compared(session, scene.title, of_all(session, scene), scene.target)


def scenes(session: Session) -> str:
    return comparison(session, [line_for(session, each) for each in SCENES
                                if session.selects(each.row)])


def scene_variants(session: Session) -> str:
    lines = []
    for scene in SCENES:
        cells = ["", "", ""]
        if session.selects(f"draw_avx2/{scene.name}"):
            cells[:2] = cell(ours(session, scene, AVX2)), times(speedup(session, scene, AVX2))
        if session.selects(f"draw_threads/{scene.name}"):
            cells[2] = times(second_thread_gain(session, scene))
        if any(cells):
            lines.append([scene.title, *cells])

    return markdown(["On Baton", "Held to AVX2", "Its ratio", "Two threads over one"], lines)


def scene_summary(session: Session) -> str:
    def plain(scene: Scene) -> Figure:
        return speedup(session, scene, {})

    def worst(figures: list[Figure]) -> Figure:
        return min(complete(figures), default=None)

    lines = []
    for prefix, title, measure, combine, target in [
        ("draw", "Ratio, geometric mean", plain, mean, at_least(5)),
        ("draw", "Ratio of the worst scene", plain, worst, at_least(2)),
        ("draw_avx2", "Ratio when held to AVX2, geometric mean",
         lambda scene: speedup(session, scene, AVX2), mean, at_least(3.5)),
        ("draw_threads", "Two threads over one, geometric mean",
         lambda scene: second_thread_gain(session, scene), mean, at_least(1.8)),
    ]:
        over = [scene for scene in SCENES if session.selects(f"{prefix}/{scene.name}")
                and ours(session, scene, {}) != NOT_OFFERED]
        value = combine([measure(scene) for scene in over])
        if value is not None:
            lines.append([title, str(len(over)), times(value), *target.cells(value)])

    return markdown(["Measure", "Scenes", "Value", "Target", "Result"], lines)


def small_jobs(session: Session) -> str:
    lines = [line_for(session, job) for job in JOBS if session.selects(job.row)]

    for job in PIPELINES:
        if session.selects(job.row):
            lines.append(compared(session, f"{job.title} (ratio to SwiftShader)",
                                  of_all(session, job), job.target, against="SwiftShader"))

    if session.selects(CACHED.row):
        verdict = under(1e6, "1 ms").cells(figure(ours(session, CACHED, {})))
        lines.append(line_for(session, CACHED)[:-2] + verdict)
    return comparison(session, lines)
