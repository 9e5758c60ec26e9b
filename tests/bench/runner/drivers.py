"""Finds the drivers to measure. Those that are not installed are unpacked under build/."""

import json
import platform
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

from .debian import Absent, installed_version, unpack

ROOT = Path(__file__).resolve().parents[3]
BUILD = ROOT / "build" / "release"
PEERS = ROOT / "build" / "peers"
SUBJECT = "Baton"


@dataclass(frozen=True)
class Driver:
    name: str
    manifest: Path
    version: str = ""


def first_file(folder: Path, *patterns: str) -> Path:
    for pattern in patterns:
        for path in folder.glob(pattern):
            return path
    raise Absent(f"there is no {patterns[0]} in {folder}")


def baton(name: str) -> Driver:
    return Driver(name, first_file(BUILD, "baton_icd.json"))


def lavapipe(name: str) -> Driver:
    manifest = first_file(Path("/usr/share/vulkan/icd.d"), f"lvp_icd.{platform.machine()}.json",
                          "lvp_icd.json")
    return Driver(name, manifest, installed_version("mesa-vulkan-drivers"))


def lavapipe_backport(name: str) -> Driver:
    folder = PEERS / "lavapipe-backport"
    version = unpack("mesa-vulkan-drivers", folder, from_backports=True)

    # The package's own manifest would lead to the installed library.
    content = json.loads(first_file(folder, "usr/share/vulkan/icd.d/lvp_icd*.json").read_text())
    content["ICD"]["library_path"] = str(first_file(folder, "usr/lib/*/libvulkan_lvp.so"))
    manifest = folder / "lvp_icd.json"
    manifest.write_text(json.dumps(content))
    return Driver(name, manifest, version)


def swiftshader(name: str) -> Driver:
    folder = Path("/")
    version = installed_version("chromium-common")
    if not version:
        folder = PEERS / "swiftshader"
        version = unpack("chromium-common", folder)
    return Driver(name, first_file(folder, "usr/lib/chromium/vk_swiftshader_icd.json"), version)


FINDERS: dict[str, Callable[[str], Driver]] = {
    SUBJECT: baton,
    "lavapipe": lavapipe,
    "lavapipe-backport": lavapipe_backport,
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
            found.append(Driver(name, given[name]) if name in given else FINDERS[name](name))
        except Absent as reason:
            notes.append(f"{name} was skipped: {reason}.")

    return found, notes
