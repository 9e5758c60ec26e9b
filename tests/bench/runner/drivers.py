"""Finds the drivers to measure. Those that Debian does not install are unpacked under build/."""

import platform
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Optional

ROOT = Path(__file__).resolve().parents[3]
BUILD = ROOT / "build" / "release"
PEERS = ROOT / "build" / "peers"
SUBJECT = "Baton"


@dataclass(frozen=True)
class Driver:
    name: str
    manifest: Path


class Absent(Exception):
    """Says why a driver cannot be measured."""


def existing(manifest: Path) -> Optional[Path]:
    return manifest if manifest.is_file() else None


def unpack(packages: list[str], folder: Path) -> None:
    """Unpacks Debian packages into `folder`, which exists afterwards only if all went well."""
    print(f"Unpacking {' '.join(packages)} into {folder}", file=sys.stderr)
    PEERS.mkdir(parents=True, exist_ok=True)

    with tempfile.TemporaryDirectory(dir=PEERS) as scratch:
        try:
            subprocess.run(["apt-get", "download", *packages], cwd=scratch, check=True,
                           capture_output=True)
            for archive in Path(scratch).glob("*.deb"):
                subprocess.run(["dpkg", "-x", archive, "tree"], cwd=scratch, check=True)
        except (OSError, subprocess.CalledProcessError):
            raise Absent(f"apt cannot download {packages[0]}")
        Path(scratch, "tree").rename(folder)


def baton() -> Optional[Path]:
    return existing(BUILD / "baton_icd.json")


def lavapipe() -> Optional[Path]:
    folder = Path("/usr/share/vulkan/icd.d")
    return (existing(folder / f"lvp_icd.{platform.machine()}.json")
            or existing(folder / "lvp_icd.json"))


def swiftshader() -> Optional[Path]:
    manifest = "usr/lib/chromium/vk_swiftshader_icd.json"
    folder = PEERS / "swiftshader"
    if existing(Path("/", manifest)):
        return Path("/", manifest)

    if not folder.exists():
        unpack(["chromium-common"], folder)
    return existing(folder / manifest)


FINDERS: dict[str, Callable[[], Optional[Path]]] = {
    SUBJECT: baton,
    "lavapipe": lavapipe,
    "SwiftShader": swiftshader,
}


def find(wanted: re.Pattern[str], named: list[Driver]) -> tuple[list[Driver], list[str]]:
    """Returns the drivers whose names match, and a note for each that is absent."""
    spellings = {name.lower(): name for name in FINDERS}
    given = {spellings.get(driver.name.lower(), driver.name): driver.manifest for driver in named}
    found, notes = [], []

    for name in dict.fromkeys([*FINDERS, *given]):
        if not re.search(wanted.pattern, name, re.IGNORECASE):
            continue
        try:
            manifest = given.get(name) or FINDERS[name]()
            if manifest is None:
                raise Absent("its manifest was not found")
            found.append(Driver(name, manifest))
        except Absent as reason:
            notes.append(f"{name} was skipped: {reason}.")

    return found, notes
