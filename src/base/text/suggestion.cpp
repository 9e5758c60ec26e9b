#include "base/text/suggestion.hpp"

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "base/text/parse.hpp"

namespace baton {
namespace {

// Levenshtein's: the fewest letters to insert, drop or change.
size_t editDistance(std::string_view from, std::string_view to) {
    std::vector<size_t> row(to.size() + 1);
    std::iota(row.begin(), row.end(), 0);

    for (const char letter : from) {
        size_t diagonal = row[0]++;

        for (size_t i = 0; i < to.size(); ++i) {
            const size_t changed = diagonal + (letter == to[i] ? 0 : 1);
            diagonal = std::exchange(row[i + 1], std::min({changed, row[i] + 1, row[i + 1] + 1}));
        }
    }
    return row.back();
}

}  // namespace

std::string suggestNearest(std::string_view word, std::span<const std::string> names) {
    constexpr size_t kMostSlips = 2;
    const std::string given = normalised(word);
    std::string_view nearest;
    size_t least = kMostSlips + 2;

    for (const std::string& name : names) {
        // A name that was cut short counts, but for less than any slip.
        const std::string known = normalised(name);
        const bool isStart = 2 * given.size() >= known.size() && known.starts_with(given);
        const size_t distance = editDistance(given, known);
        const size_t rank = std::min(distance, kMostSlips + 1);

        if ((distance <= kMostSlips || isStart) && rank < least) {
            least = rank;
            nearest = name;
        }
    }
    return nearest.empty() ? "" : " (did you mean " + std::string(nearest) + "?)";
}

}  // namespace baton
