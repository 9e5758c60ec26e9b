#include "compiler/codegen/vector/permutation.hpp"

#include <algorithm>

namespace baton::compiler::codegen {
namespace {

// Drops the sources that no result needs, and packs neighbours into one vector where they fit.
bool packSources(Code& code, Vals& sources, std::vector<Places>& results) {
    const auto length = static_cast<int>(Code::lengthOf(sources[0]));
    std::vector<bool> isNeeded(sources.size() * length);
    for (const Places& places : results) {
        std::ranges::for_each(places, [&](int place) { isNeeded[place] = true; });
    }

    struct Source {
        Val vector;
        Places needed;
    };
    std::vector<Source> used;
    for (int place = 0, latest = -1; place < std::ssize(isNeeded); ++place) {
        if (isNeeded[place] && place / length != latest) {
            latest = place / length;
            used.push_back({sources[latest], {}});
        }
        if (isNeeded[place]) {
            used.back().needed.push_back(place);
        }
    }

    Vals packed;
    Places moved(isNeeded.size());
    for (size_t i = 0; i < used.size(); ++i) {
        const int start = static_cast<int>(packed.size()) * length;
        if (used.size() <= 2 || i + 1 == used.size() ||
            std::ssize(used[i].needed) + std::ssize(used[i + 1].needed) > length) {
            std::ranges::for_each(used[i].needed,
                                  [&](int place) { moved[place] = start + place % length; });
            packed.push_back(used[i].vector);
            continue;
        }

        Places indices;
        for (int side = 0; side < 2; ++side) {
            for (const int place : used[i + side].needed) {
                moved[place] = start + static_cast<int>(indices.size());
                indices.push_back(side * length + place % length);
            }
        }
        indices.resize(length, kAnyElement);
        packed.push_back(code.shuffle(used[i].vector, indices, used[i + 1].vector));
        ++i;
    }

    for (Places& places : results) {
        std::ranges::for_each(places, [&](int& place) { place = moved[place]; });
    }
    const bool hasShrunk = packed.size() < sources.size();
    sources = std::move(packed);
    return hasShrunk;
}

}  // namespace

Vals pickElements(Code& code, Vals sources, std::vector<Places> results) {
    while (sources.size() > 2 && packSources(code, sources, results)) {
    }

    Vals picked;
    if (sources.size() <= 2) {
        for (const Places& places : results) {
            picked.push_back(code.shuffle(sources.front(), places, sources.back()));
        }
        return picked;
    }

    // Half of the results need half of the elements. A single one always fits a single vector.
    const auto middle = results.begin() + std::ssize(results) / 2;
    picked = pickElements(code, sources, {results.begin(), middle});
    std::ranges::copy(pickElements(code, sources, {middle, results.end()}),
                      std::back_inserter(picked));
    return picked;
}

}  // namespace baton::compiler::codegen
