"""Lists vk.xml's commands for the tests, independently of the driver's own generator."""

import sys
from pathlib import Path
from xml.etree import ElementTree

LEVELS = {
    "VkInstance": "kInstance",
    "VkPhysicalDevice": "kPhysicalDevice",
    "VkDevice": "kDevice",
    "VkQueue": "kDevice",
    "VkCommandBuffer": "kDevice",
    "VkExternalComputeQueueNV": "kDevice",
}


def is_vulkan(element, attribute="api"):
    return "vulkan" in element.get(attribute, "vulkan").split(",")


def quoted(words):
    return "{" + ", ".join(f'"{word}"' for word in words if word) + "}"


def rows(registry):
    versions = {}
    for feature in filter(is_vulkan, registry.findall("feature")):
        for command in feature.findall("require/command"):
            number = feature.get("number").replace(".", "_")
            versions.setdefault(command.get("name"), f"VK_API_VERSION_{number}")

    extensions = {}
    for extension in registry.findall("extensions/extension"):
        if is_vulkan(extension, "supported"):
            for command in extension.findall("require/command"):
                owners = extensions.setdefault(command.get("name"), set())
                owners.add(extension.get("name"))

    commands = list(filter(is_vulkan, registry.findall("commands/command")))
    defined = {command.findtext("proto/name"): command for command in commands}
    for command in commands:
        name = command.get("name") or command.findtext("proto/name")
        if name not in versions and name not in extensions:
            continue

        definition = defined[command.get("alias", name)]
        level = LEVELS.get(definition.findtext("param/type"), "kGlobal")
        owners = quoted(sorted(extensions.get(name, ())))
        errors = quoted(definition.get("errorcodes", "").split(","))
        version = versions.get(name, "0")
        yield f'{{"{name}", Level::{level}, {version}, {owners}, {errors}}},\n'


def main():
    registry = ElementTree.parse(sys.argv[1]).getroot()
    output = Path(sys.argv[2]) / "registered_commands.inc"
    output.write_text("".join(rows(registry)))


if __name__ == "__main__":
    main()
