"""Extensions, features and properties, each known by one name whatever structure carries it."""

from registry import Parameter, Registry

# The only members that were renamed when their structure was folded into a version's.
SUBGROUP_MEMBERS = {
    "supportedStages": "subgroupSupportedStages",
    "supportedOperations": "subgroupSupportedOperations",
    "quadOperationsInAllStages": "subgroupQuadOperationsInAllStages",
}


def feature_structures(registry: Registry) -> dict[str, list[Parameter]]:
    return registry.structures_extending("VkPhysicalDeviceFeatures2")


def property_structures(registry: Registry) -> dict[str, list[Parameter]]:
    return registry.structures_extending("VkPhysicalDeviceProperties2")


def feature_names(registry: Registry) -> list[str]:
    groups = [registry.members("VkPhysicalDeviceFeatures"), *feature_structures(registry).values()]
    return list(dict.fromkeys(member.name for group in groups for member in group))


def is_list(member: Parameter) -> bool:
    return "*" in member.declaration


def header(registry: Registry) -> str:
    extensions = "".join(f"    {extension.name[3:]},\n" for extension in registry.extensions)
    features = feature_names(registry)
    feature_lines = "".join(f"    {name},\n" for name in features)
    properties = {member.name: "const " * is_list(member) + member.declaration
                  for members in property_structures(registry).values() for member in members
                  if member.name not in SUBGROUP_MEMBERS}
    property_lines = "".join(f"    {declaration};\n" for declaration in properties.values())

    return f"""#pragma once

#include <vulkan/vulkan_core.h>

#include <span>

namespace baton::api {{

enum class Extension {{
{extensions}}};

inline constexpr size_t kExtensionCount = {len(registry.extensions)};

struct ExtensionInfo {{
    Extension id;
    const char* name;
    uint32_t specVersion;
    bool isForDevice;
    bool needsShaders;
}};

std::span<const ExtensionInfo> extensionTable();

enum class Feature {{
{feature_lines}}};

inline constexpr size_t kFeatureCount = {len(features)};

const char* nameOf(Feature feature);

// The VkBool32 members of a feature structure, in order. Empty for any other structure.
std::span<const Feature> featuresIn(VkStructureType type);
std::span<const Feature> coreFeatures();

struct Properties {{
    VkPhysicalDeviceProperties core;
{property_lines}}};

// Leaves alone a structure that it does not know.
void copyProperties(const Properties& from, VkBaseOutStructure& structure);

}}
"""


def feature_array(name: str, members: list[Parameter]) -> str:
    items = ", ".join(f"Feature::{member.name}" for member in members)
    return f"constexpr Feature {name}[] = {{{items}}};\n"


def property_case(registry: Registry, structure: str, members: list[Parameter]) -> str:
    text = f"    case {registry.structure_type(structure)}: {{\n"
    text += f"        auto& to = reinterpret_cast<{structure}&>(structure);\n"

    counts = {member.length for member in members if is_list(member)}
    for member in members:
        origin = SUBGROUP_MEMBERS.get(member.name, member.name)
        size = f"sizeof(from.{origin})"

        if is_list(member):
            text += (f"        enumerate(from.{member.length}, &to.{member.length}, to.{origin}, "
                     f"[&](auto& item, uint32_t i) {{ item = from.{origin}[i]; }});\n")
        elif member.name not in counts:
            text += f"        std::memcpy(&to.{member.name}, &from.{origin}, {size});\n"
    return text + "        break;\n    }\n"


def source(registry: Registry) -> str:
    extensions = "".join(
        f'    {{Extension::{extension.name[3:]}, "{extension.name}", {extension.version_macro}, '
        f"{str(extension.is_for_device).lower()}, {str(extension.needs_shaders).lower()}}},\n"
        for extension in registry.extensions)
    names = "".join(f'    "{name}",\n' for name in feature_names(registry))

    arrays = feature_array("kCoreFeatures", registry.members("VkPhysicalDeviceFeatures"))
    feature_cases = ""
    for structure, members in feature_structures(registry).items():
        arrays += feature_array(f"k{structure}", members)
        feature_cases += f"    case {registry.structure_type(structure)}: return k{structure};\n"

    property_cases = "".join(property_case(registry, structure, members)
                             for structure, members in property_structures(registry).items())

    return f"""#include "capabilities.hpp"

#include <cstring>

#include "api/present/platforms.hpp"
#include "api/structures.hpp"

namespace baton::api {{
namespace {{

constexpr ExtensionInfo kExtensionInfos[] = {{
{extensions}}};

constexpr const char* kFeatureNames[] = {{
{names}}};

{arrays}
}}

std::span<const ExtensionInfo> extensionTable() {{
    return kExtensionInfos;
}}

const char* nameOf(Feature feature) {{
    return kFeatureNames[static_cast<size_t>(feature)];
}}

std::span<const Feature> coreFeatures() {{
    return kCoreFeatures;
}}

std::span<const Feature> featuresIn(VkStructureType type) {{
    switch (type) {{
    case VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2: return kCoreFeatures;
{feature_cases}    default: return {{}};
    }}
}}

void copyProperties(const Properties& from, VkBaseOutStructure& structure) {{
    switch (structure.sType) {{
{property_cases}    default: break;
    }}
}}

}}
"""
