// Accesses whose lanes lie far apart, at known distances: in rows of their own, or in blocks of an
// odd size. Each stretch of memory is read or written in whole pieces, which shuffles rearrange.
#include <algorithm>
#include <bit>
#include <numeric>

#include "compiler/codegen/memory/access.hpp"
#include "compiler/codegen/vector/permutation.hpp"

namespace baton::compiler::codegen {
namespace {

using Starts = std::vector<int32_t>;

constexpr int32_t kFarRowBytes = 512;

// Where pieces of one size must start to cover every lane. They reach into no gap as long as
// themselves, which might hold a page that is not there. Empty if a stretch is too short for one.
Starts coverLanes(const Starts& lanes, int32_t laneBytes, int32_t pieceBytes) {
    Starts pieces;

    for (auto first = lanes.begin(); first != lanes.end();) {
        auto last = first;
        while (last + 1 != lanes.end() && last[1] < last[0] + laneBytes + pieceBytes) {
            ++last;
        }
        const int32_t latestStart = *last + laneBytes - pieceBytes;
        if (latestStart < *first) {
            return {};
        }

        for (int32_t covered = *first; first != last + 1; ++first) {
            while (covered < *first + laneBytes) {
                pieces.push_back(std::min(std::max(covered, *first), latestStart));
                covered = pieces.back() + pieceBytes;
            }
        }
    }
    return pieces;
}

struct Cover {
    int32_t pieceBytes = 0;
    Starts starts;
};

// Each piece is a load, and each vector that they fill is about two shuffles.
Cover cheapestCover(const Starts& lanes, int32_t laneBytes, int32_t unitBytes,
                    int32_t vectorBytes) {
    const auto costOf = [&](const Cover& cover) {
        const auto pieces = std::ssize(cover.starts);
        return pieces + 2 * ((pieces * cover.pieceBytes + vectorBytes - 1) / vectorBytes);
    };

    Cover best;
    for (int32_t pieceBytes = unitBytes; pieceBytes <= vectorBytes; pieceBytes *= 2) {
        Cover cover{pieceBytes, coverLanes(lanes, laneBytes, pieceBytes)};
        if (!cover.starts.empty() && (best.starts.empty() || costOf(cover) <= costOf(best))) {
            best = std::move(cover);
        }
    }
    return best;
}

}  // namespace

Starts Memory::sortedStarts(const Access& access) const {
    Starts starts(access.laneOffsets.begin(), access.laneOffsets.begin() + lanes_.count());
    std::ranges::sort(starts);
    return starts;
}

// Whether every lane's address may be read, or with `isExact` written.
Val Memory::canTouchAll(const Access& access, bool isExact) {
    Val isWhole = lanes_.all(access.mask);
    const bool needsMask = isExact || access.space == ir::Space::Physical;
    if (!access.isChecked && (needsMask || access.mask == nullptr)) {
        return isWhole;
    }

    const auto [lowest, highest] = std::ranges::minmax(access.laneOffsets);
    Val start = code_.binary(LLVMAdd, access.offset, access.displacement + lowest);
    Val isInside = fits(access, start, highest - lowest + access.bytes());
    return needsMask ? code_.binary(LLVMAnd, isWhole, isInside) : isInside;
}

// One vector of pieces. What they leave of it is undefined.
Val Memory::loadSideBySide(const Access& access, std::span<const int32_t> starts,
                           uint32_t pieceBytes, Ty type) {
    const uint32_t capacity = Code::bytesOf(type) / pieceBytes;
    if (pieceBytes <= sizeof(uint64_t)) {
        Ty word = code_.integer(8 * pieceBytes);
        Val words = LLVMGetPoison(Code::vector(word, capacity));
        for (size_t i = 0; i < starts.size(); ++i) {
            words = LLVMBuildInsertElement(code_.builder(), words,
                                           code_.load(word, address(access, starts[i])),
                                           code_.i32(i), "");
        }
        return code_.bitcast(words, type);
    }

    Ty piece = Code::vector(Code::elementOf(type), LLVMGetVectorSize(type) / capacity);
    Vals pieces(capacity, LLVMGetPoison(piece));
    for (size_t i = 0; i < starts.size(); ++i) {
        pieces[i] = code_.load(piece, address(access, starts[i]));
    }
    return code_.concatenate(pieces);
}

// Rows that lie this far apart are too many streams for the CPU's own prefetcher, and a shader that
// reads a part of each usually goes on to the next.
void Memory::prefetchRows(const Access& access, std::span<const int32_t> starts,
                          int32_t pieceBytes) {
    const auto isFar = [&](int32_t a, int32_t b) { return b - a >= kFarRowBytes; };
    if (access.space == ir::Space::Workgroup ||
        std::ranges::adjacent_find(starts, isFar) == starts.end()) {
        return;
    }

    for (size_t i = 0, first = 0; i < starts.size(); ++i) {
        if (i + 1 < starts.size() && !isFar(starts[i], starts[i + 1])) {
            continue;
        }
        const int32_t end = starts[i] + pieceBytes;
        prefetch(access, end + kLineBytes - 1, end - starts[first], 2);
        first = i + 1;
    }
}

Vals Memory::loadPieces(const Access& access) {
    // The unit of the shuffles is less than an element where the lanes' elements do not line up.
    const Starts lanes = sortedStarts(access);
    const auto elementBytes = static_cast<int32_t>(access.elementBytes());
    const int32_t unitBytes =
        std::accumulate(lanes.begin(), lanes.end(), elementBytes, std::gcd<int32_t, int32_t>);
    const auto vectorBytes = static_cast<int32_t>(lanes_.target().vectorBytes());
    const Cover cover =
        cheapestCover(lanes, static_cast<int32_t>(access.bytes()), unitBytes, vectorBytes);

    const size_t perVector =
        std::min<size_t>(vectorBytes / cover.pieceBytes, std::bit_ceil(cover.starts.size()));
    Ty type = Code::vector(code_.integer(8 * unitBytes), perVector * cover.pieceBytes / unitBytes);
    Vals sources;
    for (size_t i = 0; i < cover.starts.size(); i += perVector) {
        const size_t count = std::min(perVector, cover.starts.size() - i);
        sources.push_back(loadSideBySide(access, std::span(cover.starts).subspan(i, count),
                                         cover.pieceBytes, type));
    }

    prefetchRows(access, cover.starts, cover.pieceBytes);

    // A component that is wider than a vector is picked in parts.
    const size_t partLength =
        std::min<size_t>(vectorBytes, size_t{lanes_.count()} * elementBytes) / unitBytes;
    std::vector<Places> parts;
    for (int32_t start = 0; start < static_cast<int32_t>(access.bytes()); start += elementBytes) {
        for (const int32_t lane : std::span(access.laneOffsets).first(lanes_.count())) {
            for (int32_t at = lane + start; at < lane + start + elementBytes; at += unitBytes) {
                const auto piece = std::ranges::upper_bound(cover.starts, at) - 1;
                const auto before = static_cast<int32_t>(piece - cover.starts.begin());
                if (parts.empty() || parts.back().size() == partLength) {
                    parts.emplace_back();
                }
                parts.back().push_back((before * cover.pieceBytes + at - *piece) / unitBytes);
            }
        }
    }

    const Vals picked = pickElements(code_, sources, parts);
    const auto partCount = std::ssize(picked) / access.count;
    Vals components;
    for (auto first = picked.begin(); first != picked.end(); first += partCount) {
        components.push_back(code_.bitcast(code_.concatenate({first, first + partCount}),
                                           lanes_.vectorType(access.type)));
    }
    return components;
}

// The lanes' elements must not overlap.
void Memory::storePieces(const Access& access, const Vals& components) {
    const auto elementBytes = static_cast<int32_t>(access.elementBytes());
    std::vector<std::pair<int32_t, int>> elements;
    for (int32_t i = 0; i < std::ssize(components); ++i) {
        for (uint32_t lane = 0; lane < lanes_.count(); ++lane) {
            elements.emplace_back(access.laneOffsets[lane] + i * elementBytes,
                                  i * lanes_.count() + lane);
        }
    }
    std::ranges::sort(elements);

    // Narrow components are put side by side, so that the shuffles are of whole vectors.
    Vals sources = components;
    while (sources.size() % 2 == 0 &&
           2 * Code::bytesOf(LLVMTypeOf(sources[0])) <= lanes_.target().vectorBytes()) {
        for (size_t i = 0; i < sources.size() / 2; ++i) {
            sources[i] = code_.concatenate({sources[2 * i], sources[2 * i + 1]});
        }
        sources.resize(sources.size() / 2);
    }

    const size_t mostElements =
        std::min<size_t>(lanes_.target().vectorBytes() / elementBytes, Code::lengthOf(sources[0]));
    Starts starts;
    std::vector<Places> pieces;
    for (size_t first = 0; first < elements.size(); first += pieces.back().size()) {
        Places& places = pieces.emplace_back(1, elements[first].second);
        for (size_t i = first + 1; i < elements.size() && places.size() < mostElements &&
                                   elements[i].first == elements[i - 1].first + elementBytes;
             ++i) {
            places.push_back(elements[i].second);
        }
        places.resize(std::bit_floor(places.size()));
        starts.push_back(elements[first].first);
    }

    const Vals picked = pickElements(code_, sources, pieces);
    for (size_t i = 0; i < picked.size(); ++i) {
        code_.store(picked[i], address(access, starts[i]));
    }
}

}  // namespace baton::compiler::codegen
