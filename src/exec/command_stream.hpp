#pragma once

#include <cstdint>
#include <span>
#include <type_traits>
#include <utility>

#include "base/arena.hpp"
#include "exec/stages.hpp"

namespace baton {
class Named;
}

namespace baton::exec {

class Context;

// How a command may move when the random schedule shuffles a stream.
enum class Ordering : uint8_t {
    // Anywhere that the barriers around it allow, given its stages.
    ByStage,
    // After all earlier commands and before all later ones.
    Strict,
    // It touches no device memory, so it neither moves nor holds others back.
    Immediate,
    // The executor itself handles these two.
    Barrier,
    Call,
};

// How a command within a render pass relates to the draws before it.
enum class InPass : uint8_t {
    // It runs once their results are in memory.
    Flushes,
    // It runs once they have finished, which may be after later draws have started.
    FollowsDraws,
    // It joins them.
    Draws,
};

struct Command;

struct CommandType {
    const char* name;
    Ordering ordering;
    Stages stages;
    void (*run)(const Command& command, Context& context);
    InPass inPass;
};

struct Command {
    const CommandType* type;
    const Command* next;
};

template <typename Body>
struct CommandWith : Command {
    Body body;
};

template <typename Body>
const Body& bodyOf(const Command& command) {
    return static_cast<const CommandWith<Body>&>(command).body;
}

template <typename Body>
consteval InPass inPassOf() {
    if constexpr (requires { Body::kInPass; }) {
        return Body::kInPass;
    }
    return InPass::Flushes;
}

template <typename Body>
inline constexpr CommandType kCommandType = {
    Body::kName, Body::kOrdering, Body::kStages,
    [](const Command& command, Context& context) { bodyOf<Body>(command).run(context); },
    inPassOf<Body>()};

// The commands of one command buffer. A kind of command is a trivially destructible struct with:
//
//     static constexpr const char* kName;     the Vulkan call, for reports
//     static constexpr Ordering kOrdering;
//     static constexpr Stages kStages;
//     static constexpr InPass kInPass;        if it need not flush a render pass
//     void run(Context& context) const;       on a queue's worker; must not throw
//
// A command holds addresses and plain descriptions, never handles, and all the state that it needs:
// commands may be reordered, and one stream may run on several queues at once. Once a command has
// made its completion visible to the host, it must not read itself again.
//
// The functions that allocate throw Error{VK_ERROR_OUT_OF_HOST_MEMORY}.
class CommandStream {
public:
    CommandStream(const Allocator& allocator, const Named& owner)
        : owner_(owner), arena_(allocator) {}

    template <typename Body>
    Body& append(const Body& body) {
        static_assert(std::is_trivially_destructible_v<Body>);

        void* memory = arena_.allocate(sizeof(CommandWith<Body>), alignof(CommandWith<Body>));
        auto* command = new (memory) CommandWith<Body>{{&kCommandType<Body>, nullptr}, body};
        *tail_ = command;
        tail_ = &command->next;
        return command->body;
    }

    // Until closeList(), commands go to a list that starts at `first`, a member of the last
    // command.
    void openList(const Command*& first) { outerTail_ = std::exchange(tail_, &first); }

    void closeList() {
        if (outerTail_ != nullptr) {
            tail_ = std::exchange(outerTail_, nullptr);
        }
    }

    // Uninitialised storage that lasts as long as the commands do.
    template <typename T>
    std::span<T> allocate(size_t count, size_t alignment = alignof(T)) {
        static_assert(std::is_trivially_copyable_v<T>);
        // NOLINTNEXTLINE(bugprone-sizeof-expression): T may be a pointer.
        return {static_cast<T*>(arena_.allocate(count * sizeof(T), alignment)), count};
    }

    template <typename T>
    std::span<const T> copy(std::span<const T> items) {
        const std::span<T> stored = allocate<T>(items.size());
        std::uninitialized_copy(items.begin(), items.end(), stored.begin());
        return stored;
    }

    template <typename T>
    T& keep(const T& value) {
        return *new (allocate<T>(1).data()) T(value);
    }

    // Forgets the commands and keeps their memory.
    void clear() {
        arena_.rewind();
        first_ = nullptr;
        tail_ = &first_;
        outerTail_ = nullptr;
    }

    // Frees the memory that holds no command.
    void trim() { arena_.trim(); }

    const Command* first() const { return first_; }
    const Named& owner() const { return owner_; }

private:
    const Command* first_ = nullptr;
    const Command** tail_ = &first_;
    const Command** outerTail_ = nullptr;
    const Named& owner_;
    Arena arena_;
};

}  // namespace baton::exec
