#include "base/arena.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cstring>
#include <span>

namespace baton {
namespace {

TEST(Arena, BlocksAreAlignedAndNeverOverlapAcrossRewindsAndTrims) {
    Arena arena{Allocator()};
    Random random(1);

    for (int round = 0; round < 50; ++round) {
        std::vector<std::span<uint8_t>> blocks;

        for (uint8_t i = 0; i < 40; ++i) {
            const size_t bytes = random.below(size_t{1} << random.below(14));
            const size_t alignment = size_t{1} << random.below(7);
            void* block = arena.allocate(bytes, alignment);

            ASSERT_EQ(reinterpret_cast<uintptr_t>(block) % alignment, 0U);
            blocks.emplace_back(static_cast<uint8_t*>(std::memset(block, i, bytes)), bytes);
        }

        if (round % 3 == 0) {
            arena.trim();
        }
        for (size_t i = 0; i < blocks.size(); ++i) {
            ASSERT_EQ(std::ranges::count(blocks[i], i), std::ssize(blocks[i]));
        }
        arena.rewind();
    }
}

}  // namespace
}  // namespace baton
