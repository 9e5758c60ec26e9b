// Records the directions of exec/placement.hpp, on a device whose schedule needs them.
#pragma once

#include <span>

#include "api/commands/command_buffer.hpp"
#include "exec/placement.hpp"

namespace baton::api {

inline bool isShuffled(CommandBuffer& commandBuffer) {
    const queue::Scheduler* scheduler = commandBuffer.device().engine().scheduler();
    return scheduler != nullptr && scheduler->shuffles();
}

template <typename Body>
void appendPlaced(CommandBuffer& commandBuffer, const exec::Placement& placement,
                  const Body& body) {
    if (isShuffled(commandBuffer) && !commandBuffer.isInPass()) {
        commandBuffer.stream().append(exec::PlaceNext{placement});
    }
    commandBuffer.stream().append(body);
}

// Returns the head of the list for the commands within it.
template <typename Pass>
const exec::Command*& appendPass(CommandBuffer& commandBuffer, const Pass& pass) {
    exec::CommandStream& stream = commandBuffer.stream();
    exec::LookIntoNext* look =
        isShuffled(commandBuffer) ? &stream.append(exec::LookIntoNext{}) : nullptr;
    const exec::Command*& first = stream.append(pass).first;

    if (look != nullptr) {
        look->first = &first;
    }
    return first;
}

// Before the command that takes these arguments.
inline void fetchIndirectArguments(CommandBuffer& commandBuffer,
                                   std::span<const std::byte> arguments) {
    if (isShuffled(commandBuffer)) {
        commandBuffer.stream().append(exec::FetchArguments{arguments});
    }
}

}  // namespace baton::api
