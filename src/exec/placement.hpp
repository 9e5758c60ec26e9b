// Directions for the random schedule's shuffle. Each is recorded just before the command that it
// is about, and only on a device that shuffles, so no other schedule pays for them.
#pragma once

#include <cstddef>
#include <span>

#include "exec/command_stream.hpp"

namespace baton::exec {

// Where a command stands among the others.
struct Placement {
    // It runs after whatever a barrier has put before these stages, and is their work to later
    // barriers. With just kOther, it is work only to a barrier that names every stage.
    Stages worksIn = 0;
    // It runs after earlier work in these stages, and before later work in those.
    Stages follows = 0;
    Stages precedes = 0;

    // Commands with the same subject, such as an event, keep their order.
    const void* subject = nullptr;

    enum class Role : uint8_t {
        Plain,
        Signal,
        // It may block. Unless its subject's latest command is a signal, it follows everything,
        // since any of that may be what lets it go on.
        Wait,
        // It runs as soon as it can, so that a time is taken close to the work that it is for, and
        // it sees the statistics of just the commands that were recorded before it.
        Measurement,
    };

    Role role = Role::Plain;
};

// The subject of every query command, since they run in submission order.
inline constexpr char kQuerySubject = 0;

// Replaces the ordering and the stages of the next command.
struct PlaceNext {
    static constexpr const char* kName = "placement";
    static constexpr Ordering kOrdering = Ordering::Immediate;
    static constexpr Stages kStages = 0;

    Placement placement;

    void run(Context& /*context*/) const {}
};

// The next command is a render pass, with these commands within it.
struct LookIntoNext {
    static constexpr const char* kName = "placement";
    static constexpr Ordering kOrdering = Ordering::Immediate;
    static constexpr Stages kStages = 0;

    const Command* const* first = nullptr;

    void run(Context& /*context*/) const {}
};

// Reads the next command's arguments, in the indirect stage. A barrier that names only a later
// stage holds back the command, or the pass that it is in, and not this.
struct FetchArguments {
    static constexpr const char* kName = "the read of the indirect arguments";
    static constexpr Ordering kOrdering = Ordering::Immediate;
    static constexpr Stages kStages = stage::kIndirect;
    static constexpr InPass kInPass = InPass::Draws;

    std::span<const std::byte> arguments;

    void run(Context& /*context*/) const {}
};

}  // namespace baton::exec
