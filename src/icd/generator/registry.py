"""Reads vk.xml, old or new, and keeps what the driver offers."""

import re
import xml.etree.ElementTree as ElementTree
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterator
from xml.etree.ElementTree import Element

API_VERSION = (1, 4)
API_FOLDER = Path(__file__).resolve().parents[2] / "api"


@dataclass
class Parameter:
    declaration: str
    type: str
    name: str
    length: str


@dataclass
class Command:
    name: str
    result: str
    parameters: list[Parameter]
    errors: list[str]
    is_refused: bool
    # Each of its names that the driver offers, with the conditions under which it does. A
    # condition is written like the registry's "depends": + is and, a comma is or.
    conditions: dict[str, list[str]] = field(default_factory=dict)

    @property
    def short_name(self) -> str:
        return self.name[2:]

    @property
    def is_global(self) -> bool:
        dispatchable = ("VkInstance", "VkPhysicalDevice", "VkDevice", "VkQueue", "VkCommandBuffer")
        return self.parameters[0].type not in dispatchable


@dataclass
class Extension:
    name: str
    is_for_device: bool
    needs_shaders: bool
    version_macro: str


def read_list(pattern: str) -> list[list[str]]:
    """The words on each line of the API layer's lists that match."""
    paths = sorted(API_FOLDER.glob(pattern))
    lines = [line for path in paths for line in path.read_text().splitlines()]
    return [words for line in lines if (words := line.split("#")[0].split())]


def is_for_vulkan(element: Element) -> bool:
    return "vulkan" in element.get("api", "vulkan").split(",")


def children(element: Element, path: str) -> list[Element]:
    return [child for child in element.findall(path) if is_for_vulkan(child)]


def name_of(element: Element) -> str:
    return element.get("name") or element.findtext("name") or element.findtext("proto/name") or ""


def read_parameter(element: Element) -> Parameter:
    parts = [element.text or ""]
    for child in element:
        parts += [child.text or ""] if child.tag != "comment" else []
        parts.append(child.tail or "")

    return Parameter(" ".join("".join(parts).split()), element.findtext("type", ""),
                     element.findtext("name", ""), element.get("len", ""))


def is_offered_version(name: str) -> bool:
    match = re.fullmatch(r"VK_(?:\w+_)?VERSION_(\d+)_(\d+)", name)
    return match is not None and (int(match[1]), int(match[2])) <= API_VERSION


def translate(condition: str, terms: dict[str, str], true: str, false: str,
              operators: tuple[str, str]) -> str:
    def replace(match: re.Match[str]) -> str:
        if match[0] in "+,":
            return operators["+,".index(match[0])]
        return true if is_offered_version(match[0]) else terms.get(match[0], false)

    return re.sub(r"[\w:]+|[+,]", replace, condition)


class Registry:
    def __init__(self, path: Path) -> None:
        self.root = ElementTree.parse(path).getroot()
        self.types = {name_of(node): node for node in children(self.root, "types/type")}
        listed = read_list("extensions/*.txt")
        known = {node.get("name") for node in self.root.findall("extensions/extension")
                 if node.get("supported") != "disabled"}
        self.is_current = "VK_KHR_maintenance8" in known
        # The extensions that are newer than these headers.
        self.left_out = [words[0] for words in listed
                         if ("newer" in words and words[0] not in known)
                         or ("current" in words and not self.is_current)]
        self.extensions = [self._read_extension(words) for words in listed
                           if words[0] not in self.left_out]
        self.commands = self._read_commands()

    def is_handle(self, type_name: str) -> bool:
        return self.types[type_name].get("category") == "handle"

    def structures_extending(self, base: str) -> dict[str, list[Parameter]]:
        """The offered structures that extend `base`, with their members after sType and pNext."""
        found = {}
        for _, block in self._offered_blocks():
            for required in children(block, "type"):
                node = self.types[required.get("name", "")]
                while node.get("alias"):
                    node = self.types[node.get("alias", "")]
                if base in node.get("structextends", "").split(","):
                    found[node.get("name", "")] = self.members(node.get("name", ""))[2:]
        return found

    def members(self, structure: str) -> list[Parameter]:
        return [read_parameter(node) for node in children(self.types[structure], "member")]

    def structure_type(self, structure: str) -> str:
        return children(self.types[structure], "member")[0].get("values", "")

    def _extension_node(self, name: str) -> Element:
        node = self.root.find(f"extensions/extension[@name='{name}']")
        if node is None:
            raise SystemExit(f"{name} is listed, but this vk.xml does not have it")
        return node

    def _read_extension(self, words: list[str]) -> Extension:
        node = self._extension_node(words[0])
        macros = [enum.get("name", "") for enum in node.iter("enum")]
        version_macro = next(macro for macro in macros if macro.endswith("_SPEC_VERSION"))
        return Extension(words[0], node.get("type") == "device", "shaders" in words, version_macro)

    def _can_hold(self, condition: str) -> bool:
        offered = {extension.name: "True" for extension in self.extensions}
        return bool(eval(translate(condition, offered, "True", "False", (" and ", " or "))))

    def _offered_blocks(self) -> Iterator[tuple[str, Element]]:
        """Each <require> block that can apply, with its condition.

        Vulkan 1.3 comes first and 1.4 last, so that a command's first name is in all headers.
        """
        versions = children(self.root, "feature")
        newest = [node for node in versions if node.get("number") == "1.4"]
        owners = [node for node in versions if node not in newest]
        owners += [self._extension_node(extension.name) for extension in self.extensions]
        owners += newest if self.is_current else []

        for owner in owners:
            for block in children(owner, "require"):
                parts = [block.get(key) for key in ("depends", "feature", "extension")]
                condition = "+".join([owner.get("name", "")] + [f"({p})" for p in parts if p])
                if self._can_hold(condition):
                    yield condition, block

    def _read_commands(self) -> list[Command]:
        """A command takes its first offered name, whichever one the registry prefers."""
        nodes = {name_of(node): node for node in children(self.root, "commands/command")}
        refused = {words[0] for words in read_list("refused_commands.txt")}
        commands: dict[str, Command] = {}

        for condition, block in self._offered_blocks():
            for required in children(block, "command"):
                name = definition = required.get("name", "")
                while nodes[definition].get("alias"):
                    definition = nodes[definition].get("alias", "")

                if definition not in commands:
                    commands[definition] = read_command(name, nodes[definition], name in refused)
                commands[definition].conditions.setdefault(name, []).append(condition)

        return list(commands.values())


def read_command(name: str, node: Element, is_refused: bool) -> Command:
    return Command(name, node.findtext("proto/type", ""),
                   [read_parameter(parameter) for parameter in children(node, "param")],
                   [error for error in node.get("errorcodes", "").split(",") if error],
                   is_refused)
