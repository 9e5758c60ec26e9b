"""Writes the table of supported formats. Usage: generate_table.py VK_XML OUTPUT_FOLDER

The registry gives the formats and their block sizes. Components are read from each format's name,
which the specification defines, because the registry's own lists have errors in some versions.
"""

import re
import sys
from pathlib import Path
from xml.etree import ElementTree

NUMERIC = "UNORM|SNORM|USCALED|SSCALED|UINT|SINT|UFLOAT|SFLOAT|SRGB"
PLAIN = re.compile(rf"(?P<fields>([RGBADSEX]\d+_?)+)_(?P<numeric>{NUMERIC})(?P<packed>_PACK\d+)?")
DEPTH_STENCIL = re.compile(r"D\d+_(UNORM|SFLOAT)_S8_UINT")
COMPRESSED = re.compile(rf"BC(?P<family>\d)H?(?P<fields>_RGBA?)?_(?P<numeric>{NUMERIC})_BLOCK")
ETC2 = re.compile(rf"ETC2_R8G8B8(A(?P<alpha>\d))?_(?P<numeric>{NUMERIC})_BLOCK")
EAC = re.compile(rf"EAC_R11(?P<green>G11)?_(?P<numeric>{NUMERIC})_BLOCK")
ASTC = re.compile(r"ASTC_\d+x\d+_(?P<numeric>UNORM|SRGB)_BLOCK")
MULTI_PLANAR = re.compile(r"G(?P<bits>8|16)_[BR\d_]+_(?P<planes>\d)PLANE_(?P<chroma>\d+)_UNORM")

# 64-bit components, padded video formats, and formats whose extension is not offered.
UNSUPPORTED = re.compile(r"R64.*|R1[02]X.*|R14X.*|A8_UNORM|A1B5G5R5.*|.*2PLANE_444.*")

BC_COMPONENT_COUNTS = {"1": 4, "2": 4, "3": 4, "4": 1, "5": 2, "6": 3, "7": 4}
DEPTH_PLANES = {"D16": "D16_UNORM", "D24": "X8_D24_UNORM_PACK32", "D32": "D32_SFLOAT"}


def plain_members(match: re.Match[str]) -> dict[str, str]:
    fields = [(name, int(bits)) for name, bits in re.findall(r"([A-Z])(\d+)", match["fields"])]
    if match["packed"]:
        fields.reverse()

    components = ["{}"] * 4
    offset = 0
    for name, bits in fields:
        if name in "RGBADS":
            components[max("RGBA".find(name), 0)] = f"{{{offset}, {bits}}}"
        offset += bits

    names = {name for name, _ in fields}
    aspect = "DEPTH" if "D" in names else "STENCIL" if "S" in names else "COLOR"
    return {
        "encoding": "Encoding::SharedExponent" if "E" in names else "Encoding::Plain",
        "numeric": f"Numeric::{match['numeric'].title()}",
        "aspects": f"VK_IMAGE_ASPECT_{aspect}_BIT",
        "components": f"{{{{{', '.join(components)}}}}}",
    }


def color_members(encoding: str, numeric: str, bits: list[int]) -> dict[str, str]:
    """For a format whose components are not bit fields of a texel."""
    components = [f"{{0, {width}}}" for width in bits]
    return {
        "encoding": f"Encoding::{encoding}",
        "numeric": f"Numeric::{numeric.title()}",
        "aspects": "VK_IMAGE_ASPECT_COLOR_BIT",
        "components": f"{{{{{', '.join(components)}}}}}",
    }


def multi_planar_members(match: re.Match[str]) -> dict[str, str]:
    halved = f"{match['chroma'] != '444'}, {match['chroma'] == '420'}".lower()
    return {
        **color_members("MultiPlanar", "UNORM", [int(match["bits"])] * 3),
        "planes": f"{{{match['planes']}, {halved}}}",
    }


def members_of(name: str) -> dict[str, str]:
    """The members that depend on the kind of format; none if it is not supported."""
    if UNSUPPORTED.fullmatch(name):
        return {}
    if DEPTH_STENCIL.fullmatch(name):
        return {
            "encoding": "Encoding::TwoPlanes",
            "aspects": "VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT",
            "depthPlane": f"VK_FORMAT_{DEPTH_PLANES[name[:3]]}",
        }
    if match := COMPRESSED.fullmatch(name):
        count = 3 if match["fields"] == "_RGB" else BC_COMPONENT_COUNTS[match["family"]]
        return color_members(f"Bc{match['family']}", match["numeric"], [8] * count)
    if match := ETC2.fullmatch(name):
        return color_members("Etc2", match["numeric"], [8, 8, 8, int(match["alpha"] or 0)])
    if match := EAC.fullmatch(name):
        return color_members("Eac", match["numeric"], [11, 11 if match["green"] else 0])
    if match := ASTC.fullmatch(name):
        return color_members("Astc", match["numeric"], [8] * 4)
    if match := MULTI_PLANAR.fullmatch(name):
        return multi_planar_members(match)
    if match := PLAIN.fullmatch(name):
        return plain_members(match)
    return {}


def table_rows(registry: Path) -> list[str]:
    rows = []
    for element in ElementTree.parse(registry).iterfind("formats/format"):
        name = element.attrib["name"].removeprefix("VK_FORMAT_")
        members = members_of(name)
        if not members:
            continue

        width, height, _ = element.get("blockExtent", "1,1,1").split(",")
        members = {
            "format": f"VK_FORMAT_{name}",
            "name": f'"{name}"',
            "blockBytes": element.attrib["blockSize"],
            "blockWidth": width,
            "blockHeight": height,
            **members,
        }
        rows.append("{" + ", ".join(f".{key} = {value}" for key, value in members.items()) + "},")
    return rows


def srgb_to_linear(value: float) -> float:
    return value / 12.92 if value <= 0.04045 else float(((value + 0.055) / 1.055) ** 2.4)


def main() -> None:
    lines = [
        "// Generated by generate_table.py.",
        "#pragma once",
        '#include "format/format_info.hpp"',
        "namespace baton::format {",
        "inline constexpr FormatInfo kFormatTable[] = {",
        *table_rows(Path(sys.argv[1])),
        "};",
        "inline constexpr float kSrgbToLinear[256] = {",
        *(f"{srgb_to_linear(code / 255):.9e}F," for code in range(256)),
        "};",
        "}",
    ]
    Path(sys.argv[2], "format_table.hpp").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
