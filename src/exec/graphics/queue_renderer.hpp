// How the commands within a pass reach their queue's renderer.
#pragma once

#include <cstring>

#include "exec/context.hpp"
#include "raster/renderer.hpp"

namespace baton::exec {

struct QueueRenderer {
    raster::Renderer renderer;
    bool isInPass = false;
};

// Null outside a pass, where a program may have wrongly executed a secondary buffer's draws.
inline raster::Renderer* rendererInPass(Context& context) {
    auto* resident = context.graphics().get<QueueRenderer>();
    return resident != nullptr && resident->isInPass ? &resident->renderer : nullptr;
}

// Also null while conditional rendering skips draws.
inline raster::Renderer* rendererForDraw(Context& context) {
    return context.skipsWork() ? nullptr : rendererInPass(context);
}

// The random schedule may have fetched it earlier.
template <typename T>
T readFromDevice(Context& context, const std::byte* address) {
    T value;
    std::memcpy(&value, context.fetchedArguments().find(address, sizeof(value)), sizeof(value));
    return value;
}

}  // namespace baton::exec
