"""Unpacks Debian packages without installing them, from the mirrors that apt already uses."""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Optional, Union


class Absent(Exception):
    """Says why a driver cannot be measured."""


def output_of(*command: Union[str, Path], folder: Optional[Path] = None) -> str:
    try:
        return subprocess.run(command, cwd=folder, check=True, capture_output=True,
                              text=True).stdout.strip()
    except OSError as error:
        raise Absent(f"{command[0]} cannot run ({error.strerror})")
    except subprocess.CalledProcessError as error:
        last_line = error.stderr.strip().rpartition("\n")[2]
        raise Absent(f"{command[0]} failed ({last_line})")


def installed_version(package: str) -> str:
    try:
        return output_of("dpkg-query", "--show", "--showformat=${Version}\n", package).split()[0]
    except (Absent, IndexError):
        return ""


def backports_options(scratch: Path) -> list[str]:
    """Points apt at this release's backports, with lists of its own: the system's stay as is."""
    mirrors = output_of("apt-get", "indextargets", "--format", "$(REPO_URI) $(CODENAME)",
                        "Label: Debian", "Component: main").splitlines()
    releases = [line for line in mirrors if "-" not in line.split()[-1]]
    if not releases:
        raise Absent("apt knows no Debian mirror")

    (scratch / "lists" / "partial").mkdir(parents=True)
    (scratch / "sources.list").write_text(f"deb {releases[0]}-backports main\n")
    options = [f"-oDir::Etc::sourcelist={scratch}/sources.list", "-oDir::Etc::sourceparts=-",
               f"-oDir::State::lists={scratch}/lists", f"-oDir::Cache={scratch}/cache"]

    output_of("apt-get", *options, "update")
    return options


def unpack(package: str, folder: Path, from_backports: bool = False) -> str:
    """Fills `folder`, unless it exists, and returns the package's version."""
    if not folder.exists():
        print(f"Unpacking {package} into {folder}", file=sys.stderr)
        folder.parent.mkdir(parents=True, exist_ok=True)

        with tempfile.TemporaryDirectory(dir=folder.parent) as name:
            scratch = Path(name)
            options = backports_options(scratch) if from_backports else []
            output_of("apt-get", *options, "download", package, folder=scratch)

            archive = next(scratch.glob("*.deb"))
            output_of("dpkg-deb", "--extract", archive, scratch / "tree")
            (scratch / "tree" / "version").write_text(
                output_of("dpkg-deb", "--field", archive, "Version"))
            (scratch / "tree").rename(folder)

    return (folder / "version").read_text()
