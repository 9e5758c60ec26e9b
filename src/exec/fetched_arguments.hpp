#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

namespace baton::exec {

// Indirect arguments that a shuffle has read ahead of their commands, by their slots in its window.
class FetchedArguments {
public:
    // Of longer arguments, the rest is read with the command.
    static constexpr size_t kMostBytes = 64;

    void fetch(size_t slot, std::span<const std::byte> arguments) {
        Copy& copy = copies_[slot];

        copy.source = arguments.first(std::min(arguments.size(), kMostBytes));
        std::ranges::copy(copy.source, copy.bytes.begin());
    }

    // Bit n: slot n belongs to the command that runs next.
    void select(uint64_t slots) { selected_ = slots; }

    // Where the running command is to read these bytes.
    const std::byte* find(const std::byte* address, size_t bytes) const {
        for (uint64_t rest = selected_; rest != 0; rest &= rest - 1) {
            const Copy& copy = copies_[std::countr_zero(rest)];
            const std::byte* first = copy.source.data();

            if (address >= first && address + bytes <= first + copy.source.size()) {
                return copy.bytes.data() + (address - first);
            }
        }
        return address;
    }

private:
    struct Copy {
        std::span<const std::byte> source;
        alignas(uint64_t) std::array<std::byte, kMostBytes> bytes;
    };

    uint64_t selected_ = 0;
    std::array<Copy, 64> copies_;
};

}  // namespace baton::exec
