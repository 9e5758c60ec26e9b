// Sets of addresses, and maps from addresses to values.
#pragma once

#include <algorithm>
#include <cstdint>
#include <iterator>
#include <span>
#include <vector>

namespace baton::check {

struct Range {
    uint64_t begin = 0;
    uint64_t end = 0;

    uint64_t size() const { return end - begin; }
    bool isEmpty() const { return begin >= end; }
    bool contains(Range other) const { return begin <= other.begin && other.end <= end; }

    Range operator&(Range other) const {
        return {std::max(begin, other.begin), std::min(end, other.end)};
    }

    bool operator==(const Range&) const = default;
};

inline constexpr Range kAllAddresses{0, UINT64_MAX};

// Sorted, disjoint and none of them empty, unless a function says otherwise.
using Ranges = std::vector<Range>;
using RangeSpan = std::span<const Range>;

inline RangeSpan only(const Range& range) {
    return {&range, range.isEmpty() ? 0U : 1U};
}

// Joins it to the last range if it starts within that or at its end.
inline void append(Ranges& ranges, Range range) {
    if (range.isEmpty()) {
        return;
    }
    if (!ranges.empty() && ranges.back().begin <= range.begin && range.begin <= ranges.back().end) {
        ranges.back().end = std::max(ranges.back().end, range.end);
    } else {
        ranges.push_back(range);
    }
}

// Takes ranges in any order, which may overlap.
void normalise(Ranges& ranges);

Ranges unite(RangeSpan first, RangeSpan second);
Ranges intersect(RangeSpan first, RangeSpan second);
Ranges subtract(RangeSpan first, RangeSpan second);

// A flat array, because a shader's footprint can have a million pieces, which then merge into it in
// one pass.
template <typename Value>
class RangeMap {
public:
    struct Piece {
        Range range;
        Value value;
    };

    bool isEmpty() const { return pieces_.empty(); }
    void assign(RangeSpan ranges, const Value& value) { replace(ranges, &value); }
    void erase(RangeSpan ranges) { replace(ranges, nullptr); }

    // `isDone(range, value)` sees every piece once.
    template <typename Predicate>
    void eraseIf(const Predicate& isDone) {
        std::erase_if(pieces_,
                      [&](const Piece& piece) { return isDone(piece.range, piece.value); });
    }

    // Calls `visit(overlap, value)` in order of address.
    template <typename Visitor>
    void forEach(RangeSpan ranges, const Visitor& visit) const {
        auto piece = pieces_.begin();
        for (const Range& range : ranges) {
            if (piece != pieces_.end() && piece->range.end <= range.begin) {
                piece = firstEndingAfter(piece, range.begin);
            }
            for (; piece != pieces_.end() && piece->range.begin < range.end; ++piece) {
                visit(piece->range & range, piece->value);
                if (piece->range.end > range.end) {
                    break;
                }
            }
        }
    }

private:
    using Position = typename std::vector<Piece>::const_iterator;

    Position firstEndingAfter(Position from, uint64_t address) const {
        if (from != pieces_.end() && from + 1 != pieces_.end() && from->range.end <= address &&
            from[1].range.end > address) {
            return from + 1;
        }
        return std::partition_point(from, pieces_.end(), [address](const Piece& piece) {
            return piece.range.end <= address;
        });
    }

    static void add(std::vector<Piece>& pieces, Range range, const Value& value) {
        if (range.isEmpty()) {
            return;
        }
        if (!pieces.empty() && pieces.back().range.end == range.begin &&
            pieces.back().value == value) {
            pieces.back().range.end = range.end;
        } else {
            pieces.push_back({range, value});
        }
    }

    void replace(RangeSpan ranges, const Value* value) {
        if (ranges.empty() || (value == nullptr && pieces_.empty())) {
            return;
        }

        const Position first = firstEndingAfter(pieces_.begin(), ranges.front().begin);
        Position piece = first;
        std::vector<Piece> merged;
        merged.reserve(ranges.size() + 2);
        uint64_t done = 0;

        for (const Range& range : ranges) {
            for (; piece != pieces_.end() && piece->range.begin < range.end; ++piece) {
                add(merged, piece->range & Range{done, range.begin}, piece->value);
                if (piece->range.end > range.end) {
                    break;
                }
            }
            if (value != nullptr) {
                add(merged, range, *value);
            }
            done = range.end;
        }
        if (piece != pieces_.end() && piece->range.begin < done) {
            add(merged, {done, piece->range.end}, piece->value);
            ++piece;
        }
        splice(first - pieces_.begin(), piece - first, merged);
    }

    void splice(ptrdiff_t start, ptrdiff_t oldCount, std::vector<Piece>& replacement) {
        const ptrdiff_t common = std::min(oldCount, std::ssize(replacement));
        const auto rest =
            std::move(replacement.begin(), replacement.begin() + common, pieces_.begin() + start);
        if (common < oldCount) {
            pieces_.erase(rest, rest + (oldCount - common));
        } else {
            pieces_.insert(rest, std::make_move_iterator(replacement.begin() + common),
                           std::make_move_iterator(replacement.end()));
        }
    }

    std::vector<Piece> pieces_;
};

}  // namespace baton::check
