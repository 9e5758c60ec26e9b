"""The fallible commands and their errors, for the fault plan."""

from registry import Command, Registry


def fallible_commands(registry: Registry) -> list[Command]:
    return [command for command in registry.commands if command.errors]


def faults_of(command: Command) -> list[str]:
    """A window that no longer quite fits is no error, but programs must cope with it too."""
    can_be_suboptimal = "VK_ERROR_OUT_OF_DATE_KHR" in command.errors
    # Only a program that has asked for the whole screen can lose it, and none can ask.
    errors = [error for error in command.errors if "FULL_SCREEN_EXCLUSIVE" not in error]
    return errors + ["VK_SUBOPTIMAL_KHR"] * can_be_suboptimal


def header(registry: Registry) -> str:
    commands = fallible_commands(registry)
    enumerators = "".join(f"    {command.short_name},\n" for command in commands)

    return f"""#pragma once

#include <vulkan/vulkan_core.h>

#include <span>

namespace baton::inspect {{

enum class CommandId {{
{enumerators}}};

inline constexpr size_t kFallibleCommandCount = {len(commands)};

struct CommandError {{
    const char* name;
    VkResult result;
}};

struct CommandInfo {{
    const char* name;
    bool isGlobal;
    std::span<const CommandError> errors;
}};

struct CommandName {{
    const char* name;
    CommandId command;
}};

const CommandInfo& infoOf(CommandId command);

// Aliases included.
std::span<const CommandName> commandNames();

}}
"""


def source(registry: Registry) -> str:
    errors = infos = names = ""

    for command in fallible_commands(registry):
        array = f"k{command.short_name}Errors"
        items = [f'{{"{fault.removeprefix("VK_").removeprefix("ERROR_")}", {fault}}}'
                 for fault in faults_of(command)]
        errors += f"constexpr CommandError {array}[] = {{{', '.join(items)}}};\n"
        infos += f'    {{"{command.name}", {str(command.is_global).lower()}, {array}}},\n'
        for name in command.conditions:
            names += f'    {{"{name}", CommandId::{command.short_name}}},\n'

    return f"""#include "commands.hpp"

namespace baton::inspect {{
namespace {{

{errors}
constexpr CommandInfo kCommandInfos[] = {{
{infos}}};

constexpr CommandName kCommandNames[] = {{
{names}}};

}}

const CommandInfo& infoOf(CommandId command) {{
    return kCommandInfos[static_cast<size_t>(command)];
}}

std::span<const CommandName> commandNames() {{
    return kCommandNames;
}}

}}
"""
