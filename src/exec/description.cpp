#include "exec/description.hpp"

#include <string_view>
#include <utility>
#include <vector>

#include "base/text/named.hpp"
#include "exec/compute/dispatch.hpp"
#include "exec/control_commands.hpp"
#include "exec/placement.hpp"

namespace baton::exec {
namespace {

template <typename Body>
bool isCalled(const Command& command) {
    return std::string_view(command.type->name) == Body::kName;
}

bool doesWork(const Command& command) {
    return command.type->stages != 0 && command.type->ordering != Ordering::Immediate;
}

std::string ordinal(size_t number) {
    constexpr const char* kEndings[] = {"th", "st", "nd", "rd"};
    const size_t digit = number / 10 % 10 == 1 ? 0 : number % 10;

    return std::to_string(number) + kEndings[digit < std::size(kEndings) ? digit : 0];
}

std::string nameOfPipeline(const Command& command) {
    const Kernel* kernel = nullptr;

    if (isCalled<Dispatch>(command)) {
        kernel = bodyOf<Dispatch>(command).kernel;
    } else if (isCalled<DispatchIndirect>(command)) {
        kernel = bodyOf<DispatchIndirect>(command).kernel;
    }

    const bool isNamed = kernel != nullptr && !kernel->pipeline->name().isEmpty();
    return isNamed ? std::string(kernel->pipeline->describe().view()) : "";
}

void applyLabel(const Label& label, std::vector<std::string_view>& open) {
    if (label.action == Label::Action::Begin) {
        open.push_back(label.text);
    } else if (label.action == Label::Action::End && !open.empty()) {
        open.pop_back();
    }
}

std::string labelsAround(const CommandStream& stream, const Command& command) {
    std::vector<std::string_view> open;
    visitCommands(stream.first(), [&](const Command& earlier) {
        if (earlier.type == &kCommandType<Label>) {
            applyLabel(bodyOf<Label>(earlier), open);
        }
        return &earlier != &command;
    });

    std::string text;
    for (const std::string_view label : open) {
        text.append(text.empty() ? "label " : " > ").append(quoted(label));
    }
    return text;
}

// Empty if it is the only one of its name.
std::string placeAmongNamesakes(const CommandStream& stream, const Command& command) {
    size_t count = 0;
    size_t place = 0;

    visitCommands(stream.first(), [&](const Command& other) {
        count += other.type == command.type ? 1 : 0;
        place = &other == &command && place == 0 ? count : place;
        return true;
    });
    return count > 1 ? "the " + ordinal(place) + " " : "";
}

const Command* firstWork(const Command* command) {
    const Command* found = nullptr;

    visitCommands(command, [&](const Command& candidate) {
        found = doesWork(candidate) ? &candidate : nullptr;
        return found == nullptr;
    });
    return found;
}

}  // namespace

bool visitCommands(const Command* first, FunctionRef<bool(const Command&)> visit) {
    const Command* within = nullptr;

    for (const Command* command = first; command != nullptr; command = command->next) {
        if (command->type == &kCommandType<LookIntoNext>) {
            within = *bodyOf<LookIntoNext>(*command).first;
            continue;
        }

        if (command->type->ordering == Ordering::Call) {
            within = bodyOf<CallSecondary>(*command).first;
        } else if (!visit(*command)) {
            return false;
        }

        if (!visitCommands(std::exchange(within, nullptr), visit)) {
            return false;
        }
    }
    return true;
}

std::string describeCommand(const CommandStream& stream, const Command& command) {
    const Command* user = firstWork(&command);
    if (command.type == &kCommandType<FetchArguments> && user != nullptr) {
        return std::string(FetchArguments::kName)
            .append(" of ")
            .append(describeCommand(stream, *user));
    }

    const std::string pipeline = nameOfPipeline(command);
    const std::string labels = labelsAround(stream, command);
    const std::string details =
        pipeline + (pipeline.empty() || labels.empty() ? "" : ", ") + labels;

    return placeAmongNamesakes(stream, command) + command.type->name + " of " +
           std::string(stream.owner().describe().view()) +
           (details.empty() ? "" : " (" + details + ")");
}

std::string describeWork(std::span<const CommandStream* const> streams) {
    std::string text;
    size_t count = 0;

    for (const CommandStream* stream : streams) {
        visitCommands(stream->first(), [&](const Command& command) {
            if (doesWork(command) && count++ == 0) {
                text = describeCommand(*stream, command);
            }
            return true;
        });
    }

    if (count > 1) {
        text +=
            " and " + std::to_string(count - 1) + (count == 2 ? " more command" : " more commands");
    }
    return count == 0 ? "no commands" : text;
}

}  // namespace baton::exec
