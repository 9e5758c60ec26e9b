#include "check/model/ranges.hpp"

#include <gtest/gtest.h>

#include "base/basics.hpp"
#include "check/shader/footprint.hpp"

namespace baton::check {
namespace {

constexpr uint64_t kAddressCount = 200;

// A value for each address, or zero.
using Plain = std::vector<int>;

Ranges randomRanges(Random& random) {
    Ranges ranges(random.below(6));
    for (Range& range : ranges) {
        range.begin = random.below(kAddressCount);
        range.end = std::min(range.begin + random.below(50), kAddressCount);
    }
    normalise(ranges);
    return ranges;
}

Plain plainOf(RangeSpan ranges) {
    Plain plain(kAddressCount);
    for (const Range& range : ranges) {
        std::fill(&plain[range.begin], plain.data() + range.end, 1);
    }
    return plain;
}

TEST(Ranges, CombineAsSetsDo) {
    Random random(1);
    for (int round = 0; round < 2000; ++round) {
        const Ranges first = randomRanges(random);
        const Ranges second = randomRanges(random);
        const Plain inputs[] = {plainOf(first), plainOf(second)};
        const Plain results[] = {plainOf(unite(first, second)), plainOf(intersect(first, second)),
                                 plainOf(subtract(first, second))};
        for (size_t at = 0; at < kAddressCount; ++at) {
            ASSERT_EQ(results[0][at], inputs[0][at] | inputs[1][at]);
            ASSERT_EQ(results[1][at], inputs[0][at] & inputs[1][at]);
            ASSERT_EQ(results[2][at], inputs[0][at] & ~inputs[1][at]);
        }
    }
}

TEST(RangeMap, HoldsWhatAnArrayWould) {
    Random random(2);
    RangeMap<int> map;
    Plain expected(kAddressCount);
    for (int round = 0; round < 5000; ++round) {
        const Ranges changed = randomRanges(random);
        const int value = static_cast<int>(random.below(4));
        value == 0 ? map.erase(changed) : map.assign(changed, value);
        for (const Range& range : changed) {
            std::fill(&expected[range.begin], expected.data() + range.end, value);
        }

        const Ranges asked = randomRanges(random);
        Plain found(kAddressCount);
        map.forEach(asked, [&](Range range, int held) {
            ASSERT_FALSE(range.isEmpty());
            std::fill(&found[range.begin], found.data() + range.end, held);
        });
        Plain wanted = plainOf(asked);
        std::ranges::transform(wanted, expected, wanted.begin(), std::multiplies());
        ASSERT_EQ(found, wanted) << "round " << round;
    }
}

TEST(Footprint, GivesBackWhatItAndAnotherWereGivenInAnyOrder) {
    Random random(3);
    Footprint footprints[2];
    Ranges added;
    for (int i = 0; i < 3000; ++i) {
        const uint64_t begin = 1001 + random.below(4'000'000);
        const uint64_t mostBytes = i % 100 == 0 ? 10'000 : i % 2 == 0 ? 8 : 299;
        footprints[random.below(2)].add(
            added.emplace_back(Range{begin, begin + 1 + random.below(mostBytes)}));
    }

    normalise(added);
    footprints[0].absorb(footprints[1]);
    EXPECT_TRUE(footprints[0].ranges() == added);
}

}  // namespace
}  // namespace baton::check
