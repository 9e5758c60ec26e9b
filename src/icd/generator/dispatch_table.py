"""The API layer's prototypes, and the entry points and name table that lead to them."""

import re

from registry import Command, Registry, is_offered_version, read_list, translate

LEVELS = {"VkInstance": "Instance", "VkPhysicalDevice": "PhysicalDevice"}

# In a forked child these succeed if there is nothing to wait for, so the waiter decides.
HOST_WAITS = {"vkDeviceWaitIdle", "vkGetFenceStatus", "vkQueueWaitIdle", "vkWaitForFences",
              "vkWaitSemaphores"}

# These change what other threads or processes wait on, and cannot report a lost device.
HOST_SIGNALS = {"vkImportFenceFdKHR", "vkImportSemaphoreFdKHR", "vkResetEvent", "vkResetFences",
                "vkSetEvent", "vkSignalSemaphore"}

# How a parameter leads to the surface or the swapchains that a fault is to stay with.
FAULT_SUBJECTS = {
    "VkAcquireNextImageInfoKHR": "->swapchain",
    "VkPhysicalDeviceSurfaceInfo2KHR": "->surface",
    "VkPresentInfoKHR": "",
    "VkReleaseSwapchainImagesInfoEXT": "->swapchain",
    "VkReleaseSwapchainImagesInfoKHR": "->swapchain",
    "VkSurfaceKHR": "",
    "VkSwapchainCreateInfoKHR": "",
    "VkSwapchainKHR": "",
}

CHECKED = {words[0] for words in read_list("check/commands.txt")}


def signature(command: Command) -> str:
    return ", ".join(parameter.declaration for parameter in command.parameters)


def prototype(command: Command) -> str:
    return f"{command.result} {command.short_name}({signature(command)});\n"


def prototypes(registry: Registry) -> str:
    lines = "".join(prototype(command) for command in registry.commands if not command.is_refused)
    checked = "".join(prototype(command) for command in registry.commands
                      if command.name in CHECKED)

    return f"""#pragma once

#include <vulkan/vulkan_core.h>

#include "api/present/platforms.hpp"

namespace baton::api {{

{lines}
namespace checked {{

{checked}
}}
}}
"""


def clear_outputs(registry: Registry, command: Command) -> str:
    """A statement that nulls the handles, or zeroes the count, that a failed call would give."""
    output = command.parameters[-1]

    # The loader goes on to use the count of a failed enumeration.
    if command.name.startswith("vkEnumerate") and output.length:
        return f"*{output.length} = 0; "
    if not re.match("vk(Create|Allocate)", command.name) or not registry.is_handle(output.type):
        return ""
    count = output.length.replace("::", "->") or "1"
    return f"std::fill_n({output.name}, {count}, VK_NULL_HANDLE); "


def fork_guard(registry: Registry, command: Command) -> str:
    """A statement that ends a call which a forked child cannot make on an inherited device."""
    owner = command.parameters[0]
    if owner.type not in ("VkDevice", "VkQueue") or command.name in HOST_WAITS:
        return ""

    is_label = owner.type == "VkQueue" and command.result == "void"
    if is_label or re.match("vk(Destroy|Free)", command.name):
        result = "" if command.result == "void" else " VK_SUCCESS"
        return f"if (isInherited({owner.name})) [[unlikely]] {{ return{result}; }}\n    "

    can_be_lost = "VK_ERROR_DEVICE_LOST" in command.errors
    if not can_be_lost and command.name not in HOST_SIGNALS:
        return ""

    error = "VK_ERROR_DEVICE_LOST" if can_be_lost else "VK_ERROR_UNKNOWN"
    return (f'if (refusesAsInherited({owner.name}, "{command.name}")) '
            f"{{ {clear_outputs(registry, command)}return {error}; }}\n    ")


def lasting_fault(command: Command, call: str, cleanup: str) -> str:
    """For a command on a surface or a swapchain. See api/present/faults.hpp."""
    inputs = [p for p in command.parameters if "const" in p.declaration or "*" not in p.declaration]
    subject = next((p for p in inputs if p.type in FAULT_SUBJECTS), None)

    if subject is None:
        return ""
    arguments = f"fault, {inputs[0].name}, {subject.name}{FAULT_SUBJECTS[subject.type]}"
    return (f"if (api::applyFault({arguments})) {{ {cleanup}const VkResult own = {call}; "
            "return own == VK_SUCCESS ? fault : own; } ")


def body(registry: Registry, command: Command, scope: str) -> str:
    arguments = ", ".join(parameter.name for parameter in command.parameters)
    call = f"{scope}::{command.short_name}({arguments})"
    cleanup = clear_outputs(registry, command)

    if command.is_refused:
        # No such object can exist, so the handle is null.
        if command.name.startswith("vkDestroy"):
            return ""
        return f'{cleanup}refuseCommand("{command.name}");'

    if not command.errors:
        return f"return {call};"

    owner = "" if command.is_global else f"{command.parameters[0].name}, "
    is_submit = command.name.startswith(("vkQueueSubmit", "vkQueueBindSparse"))
    # A submit that loses the device still owes other processes its signals.
    on_loss = f"if (fault == VK_ERROR_DEVICE_LOST) {{ {call}; }} " if is_submit else ""
    lasting = lasting_fault(command, call, cleanup)
    return (f"if (const VkResult fault = injectFault({owner}CommandId::{command.short_name})) "
            f"{{ {on_loss}{lasting}{cleanup}return fault; }}\n    return {call};")


def handler(command: Command) -> str:
    if command.result == "VkResult":
        return "return resultOfException();"
    if command.name.startswith("vkCmd"):
        return "failRecording(commandBuffer);"
    value = "" if command.result == "void" else " return {};"
    return f'logException("{command.name}");{value}'


def entry_point(registry: Registry, command: Command, prefix: str, scope: str) -> str:
    parameters = ", ".join(f"[[maybe_unused]] {p.declaration}" for p in command.parameters)
    name = prefix + command.short_name

    return f"""VKAPI_ATTR {command.result} VKAPI_CALL {name}({parameters}) try {{
    {fork_guard(registry, command)}{body(registry, command, scope)}
}} catch (...) {{
    {handler(command)}
}}

"""


def table_row(registry: Registry, command: Command, name: str) -> str:
    terms = {extension.name: f"enabled.has(api::Extension::{extension.name[3:]})"
             for extension in registry.extensions}
    condition = ",".join(f"({part})" for part in command.conditions[name])
    test = translate(condition, terms, "true", "false", (" && ", " || "))
    core = [part for part in command.conditions[name] if is_offered_version(part)]
    minor = core[0].rpartition("_")[2] if core else "0"
    level = "Global" if command.is_global else LEVELS.get(command.parameters[0].type, "Device")
    checked = f"&addressOf<&check{command.short_name}>" if command.name in CHECKED else "nullptr"

    return (f'    {{"{name}", Level::{level}, &addressOf<&enter{command.short_name}>, '
            f"[]([[maybe_unused]] const api::ExtensionSet& enabled) {{ return {test}; }}, "
            f"{checked}, {minor}}},\n")


def source(registry: Registry) -> str:
    entry_points = "".join(entry_point(registry, command, "enter", "api")
                           for command in registry.commands)
    entry_points += "".join(entry_point(registry, command, "check", "api::checked")
                            for command in registry.commands if command.name in CHECKED)
    by_name = {name: command for command in registry.commands for name in command.conditions}
    rows = "".join(table_row(registry, by_name[name], name) for name in sorted(by_name))

    return f"""#include <algorithm>

#include "api/present/faults.hpp"
#include "generated/prototypes.hpp"
#include "icd/entry_guards.hpp"
#include "icd/entry_table.hpp"
#include "icd/fork_guards.hpp"

namespace baton::icd {{
namespace {{

using inspect::CommandId;

{entry_points}constexpr Entry kEntries[] = {{
{rows}}};

}}

std::span<const Entry> entryTable() {{
    return kEntries;
}}

}}
"""
