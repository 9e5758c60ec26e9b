#include "check/model/ranges.hpp"

#include <iterator>

namespace baton::check {
namespace {

void joinNeighbours(Ranges& sorted) {
    size_t kept = 0;
    for (const Range range : sorted) {
        if (kept != 0 && range.begin <= sorted[kept - 1].end) {
            sorted[kept - 1].end = std::max(sorted[kept - 1].end, range.end);
        } else if (!range.isEmpty()) {
            sorted[kept++] = range;
        }
    }
    sorted.resize(kept);
}

// Drops the ranges that end at or before the address.
RangeSpan skipTo(RangeSpan ranges, uint64_t address) {
    if (ranges.empty() || ranges.front().end > address) {
        return ranges;
    }
    const auto isBefore = [address](const Range& range) { return range.end <= address; };
    return {std::ranges::partition_point(ranges, isBefore), ranges.end()};
}

}  // namespace

void normalise(Ranges& ranges) {
    if (!std::ranges::is_sorted(ranges, {}, &Range::begin)) {
        std::ranges::sort(ranges, {}, &Range::begin);
    }
    joinNeighbours(ranges);
}

Ranges unite(RangeSpan first, RangeSpan second) {
    Ranges both;
    both.reserve(first.size() + second.size());
    std::ranges::merge(first, second, std::back_inserter(both), {}, &Range::begin, &Range::begin);
    joinNeighbours(both);
    return both;
}

Ranges intersect(RangeSpan first, RangeSpan second) {
    Ranges common;
    for (const Range& range : first) {
        second = skipTo(second, range.begin);
        for (size_t i = 0; i < second.size() && second[i].begin < range.end; ++i) {
            append(common, range & second[i]);
        }
    }
    return common;
}

Ranges subtract(RangeSpan first, RangeSpan second) {
    Ranges rest;
    for (Range range : first) {
        second = skipTo(second, range.begin);
        for (size_t i = 0; i < second.size() && second[i].begin < range.end; ++i) {
            append(rest, {range.begin, second[i].begin});
            range.begin = second[i].end;
        }
        append(rest, range);
    }
    return rest;
}

}  // namespace baton::check
