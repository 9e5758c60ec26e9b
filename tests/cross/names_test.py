"""Fails if a source file uses a Vulkan name that only the newer of two sets of headers has.

Usage: names_test.py NEWER_INCLUDE_FOLDER OLDER_INCLUDE_FOLDER SOURCE_FOLDER...
"""

import re
import sys
from pathlib import Path


def words_in(path):
    return set(re.findall(r"\w+", path.read_text()))


def vulkan_names(include_folder):
    words = words_in(Path(include_folder, "vulkan/vulkan_core.h"))
    return {word for word in words if re.match(r"VK_|Vk|vk[A-Z]|PFN_vk", word)}


def main(newer, older, *folders):
    too_new = vulkan_names(newer) - vulkan_names(older)
    sources = [path for folder in folders for path in Path(folder).rglob("*.?pp")]
    if not sources:
        sys.exit("no source file was found")

    uses = [f"{path}: {name}" for path in sources for name in sorted(words_in(path) & too_new)]
    if uses:
        sys.exit(f"The headers in {older} lack these names:\n" + "\n".join(uses))


if __name__ == "__main__":
    main(*sys.argv[1:])
