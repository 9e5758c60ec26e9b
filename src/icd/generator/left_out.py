"""Prints the listed extensions that are newer than a vk.xml. Usage: left_out.py VK_XML"""

import sys
from pathlib import Path

from registry import Registry

if __name__ == "__main__":
    print(", ".join(Registry(Path(sys.argv[1])).left_out))
