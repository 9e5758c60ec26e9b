#include "exec/bulk_memory.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <vector>

namespace baton::exec {
namespace {

TEST(BulkMemory, CopiesExactlyItsRangeAtEveryAlignment) {
    std::vector<uint8_t> source(400);
    std::iota(source.begin(), source.end(), 1);

    for (const Caching caching : {Caching::Keep, Caching::Bypass}) {
        for (int offset = 0; offset < 65; ++offset) {
            for (const size_t bytes : {0, 1, 63, 64, 65, 128, 300}) {
                std::vector<uint8_t> actual(400);
                std::vector<uint8_t> expected(400);

                std::copy_n(source.begin() + 3, bytes, expected.begin() + offset);
                copyMemory(reinterpret_cast<std::byte*>(actual.data()) + offset,
                           reinterpret_cast<std::byte*>(source.data()) + 3, bytes, caching);
                ASSERT_EQ(actual, expected);
            }
        }
    }
}

TEST(BulkMemory, FillsExactlyItsRangeAtEveryAlignment) {
    for (const Caching caching : {Caching::Keep, Caching::Bypass}) {
        for (int offset = 0; offset < 17; ++offset) {
            for (const size_t words : {0, 1, 2, 15, 16, 17, 33, 2500}) {
                std::vector<uint32_t> actual(2600);
                std::vector<uint32_t> expected(2600);

                std::fill_n(expected.begin() + offset, words, 0x01020304);
                fillMemory(actual.data() + offset, words, 0x01020304, caching);
                ASSERT_EQ(actual, expected);
            }
        }
    }
}

}  // namespace
}  // namespace baton::exec
