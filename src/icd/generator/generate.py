"""Writes the driver's tables from vk.xml. Usage: generate.py VK_XML FOLDER FILE..."""

import sys
from pathlib import Path

import capability_tables
import command_tables
import dispatch_table
from registry import Registry

WRITERS = {
    "capabilities.cpp": capability_tables.source,
    "capabilities.hpp": capability_tables.header,
    "commands.cpp": command_tables.source,
    "commands.hpp": command_tables.header,
    "entry_points.cpp": dispatch_table.source,
    "prototypes.hpp": dispatch_table.prototypes,
}


def main(registry_path: str, folder: str, *names: str) -> None:
    registry = Registry(Path(registry_path))

    for name in names:
        path = Path(folder, name)
        text = "// Generated from vk.xml. Do not edit.\n\n" + WRITERS[name](registry)

        # An untouched file rebuilds nothing.
        if not path.exists() or path.read_text() != text:
            path.write_text(text)


if __name__ == "__main__":
    main(*sys.argv[1:])
