#include "inspect/fault_spec.hpp"

#include <algorithm>
#include <optional>

#include "base/text/parse.hpp"
#include "base/text/short_text.hpp"

namespace baton::inspect {
namespace {

std::string_view withoutPrefix(std::string_view text, std::string_view prefix) {
    return text.starts_with(prefix) ? text.substr(prefix.size()) : text;
}

std::optional<CommandId> findCommand(std::string_view name) {
    const std::string wanted = normalised(name);

    for (const CommandName& candidate : commandNames()) {
        if (normalised(candidate.name) == wanted) {
            return candidate.command;
        }
    }
    return std::nullopt;
}

const CommandError* findError(CommandId command, std::string_view name) {
    const std::string given = normalised(name);
    const std::string_view wanted = withoutPrefix(withoutPrefix(given, "vk_"), "error_");

    for (const CommandError& error : infoOf(command).errors) {
        if (normalised(error.name) == wanted) {
            return &error;
        }
    }
    return nullptr;
}

// Returns what is wrong, or nothing.
std::string parseFault(std::string_view text, std::vector<Fault>& faults) {
    const auto [target, errorName] = splitOnce(text, '=');
    const auto [commandName, callText] = splitOnce(target, ':');

    const std::string call = normalised(callText.value_or(""));
    const bool repeats = call.ends_with('+');
    const auto number = parseNumber(call.substr(0, call.size() - (repeats ? 1 : 0)));
    if (!errorName || number.value_or(0) == 0) {
        return "expected COMMAND:N=ERROR or COMMAND:N+=ERROR, with N from 1, but found " +
               quoted(trimmed(text));
    }

    const std::optional<CommandId> command = findCommand(commandName);
    if (!command) {
        return quoted(trimmed(commandName)) +
               " is not a command of this driver that can return an error, such as vkQueueSubmit";
    }

    const CommandError* error = findError(*command, *errorName);
    if (error == nullptr) {
        return std::string(infoOf(*command).name) + " cannot return " +
               quoted(trimmed(*errorName)) + "; it can return " + listErrors(*command, ", ");
    }

    faults.push_back({*command, *number, repeats, error});
    return {};
}

}  // namespace

std::string Fault::describe() const {
    return std::string(infoOf(command).name) + ":" + std::to_string(call) + (repeats ? "+=" : "=") +
           error->name;
}

ParsedFaults parseFaults(std::string_view text) {
    ParsedFaults parsed;

    for (const std::string_view part : split(text, ',')) {
        if (!trimmed(part).empty() && parsed.error.empty()) {
            parsed.error = parseFault(part, parsed.faults);
        }
    }
    return parsed;
}

std::string listErrors(CommandId command, std::string_view separator) {
    std::string list;

    for (const CommandError& error : infoOf(command).errors) {
        list += list.empty() ? "" : separator;
        list += error.name;
    }
    return list;
}

}  // namespace baton::inspect
