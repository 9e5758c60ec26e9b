#include <algorithm>
#include <bit>

#include "compiler/codegen/memory/access.hpp"

namespace baton::compiler::codegen {

Vals Memory::load(const Access& access) {
    if (isUniform(access)) {
        return loadUniform(access);
    }
    if (Code::lengthOf(access.base) != 0 || Code::lengthOf(access.offset) != 0) {
        return lanes_.target().isHasty ? gather(access) : loadVarying(access);
    }
    return loadPattern(access);
}

// The lanes' addresses differ by constants.
Vals Memory::loadPattern(const Access& access) {
    const backend::Target& target = lanes_.target();
    const std::optional<Span> span = spanOf(access, access.laneOffsets);

    if (target.isHasty && !(span && span->isIdentity)) {
        return gather(access);
    }

    // Unpacking a stream takes so many instructions that the CPU cannot see far enough ahead.
    constexpr int32_t kAheadBytes = 4096;
    if (span && span->isDense && span->isInjective && access.space != ir::Space::Workgroup &&
        (access.count > 1 || access.type == ir::Type::F16)) {
        prefetch(access, span->startBytes + kAheadBytes,
                 static_cast<int32_t>(span->length * access.elementBytes()), 1);
    }

    if (access.elementBytes() < 4 && access.bytes() % 4 == 0 &&
        (access.type != ir::Type::F16 || !target.hasAvx512)) {
        return loadAsWords(access);
    }
    if (span && isShort(access, *span)) {
        return loadSpan(access, *span);
    }
    return code_.choose(
        canTouchAll(access, false), [&] { return loadPieces(access); },
        [&] { return gather(access); });
}

// Words are cheaper to shuffle, and a shader often puts narrow fields together again.
Vals Memory::loadAsWords(const Access& access) {
    const uint32_t bits = ir::bitCount(access.type);
    Access whole = access;
    whole.type = ir::Type::I32;
    whole.count = access.bytes() / 4;

    const auto gatherFields = [&] {
        Vals words(whole.count, LLVMConstNull(lanes_.vectorType(whole.type)));
        uint32_t position = 0;
        for (Val field : gather(access)) {
            Val& word = words[position / 32];
            word = code_.binary(
                LLVMOr, code_.binary(LLVMShl, code_.resize(field, 32), position % 32), word);
            position += bits;
        }
        return words;
    };

    Vals fields;
    for (Val word : code_.choose(
             canTouchAll(access, false), [&] { return loadPieces(whole); }, gatherFields)) {
        for (uint32_t shift = 0; shift < 32; shift += bits) {
            fields.push_back(code_.resize(code_.binary(LLVMLShr, word, shift), bits));
        }
    }
    return fields;
}

Vals Memory::loadUniform(const Access& access) {
    Val start = uniformAddress(access, access.isChecked ? zerosAddress() : nullptr);
    Vals components;
    for (uint64_t i = 0; i < access.count; ++i) {
        components.push_back(
            code_.load(lanes_.scalarType(access.type),
                       code_.offsetBy(start, code_.i64(i * access.elementBytes()))));
    }
    return components;
}

Vals Memory::splitSpan(const Access& access, const Span& span, Val elements) {
    if (span.isIdentity) {
        return {elements};
    }

    Vals components;
    std::vector<int> indices = span.laneStarts;
    for (uint32_t i = 0; i < access.count; ++i) {
        components.push_back(code_.shuffle(elements, indices));
        for (int& index : indices) {
            ++index;
        }
    }
    return components;
}

Val Memory::loadMasked(const Access& access, const Span& span, Val mask) {
    Ty type = Code::vector(lanes_.scalarType(access.type), span.paddedLength);
    return code_.intrinsic("llvm.masked.load", {type, code_.pointer()},
                           {spanAddress(access, span), code_.i32(1), spanTests(access, span, mask),
                            LLVMConstNull(type)});
}

// Reading what no lane wants is harmless wherever the memory is known to be there.
Vals Memory::loadSpan(const Access& access, const Span& span) {
    const auto loadAll = [&](uint32_t length) {
        Ty type = Code::vector(lanes_.scalarType(access.type), length);
        return splitSpan(access, span, code_.load(type, spanAddress(access, span)));
    };
    const auto loadLanes = [&] {
        return span.isIdentity && hasMaskedAccess(access)
                   ? Vals{loadMasked(access, span, safeMask(access))}
                   : gather(access);
    };

    const bool isWhole = access.mask == nullptr && !access.isChecked;
    if (access.space == ir::Space::Workgroup || (isWhole && span.length == span.paddedLength)) {
        return loadAll(span.paddedLength);
    }
    if (isWhole && hasMaskedAccess(access)) {
        return splitSpan(access, span, loadMasked(access, span, nullptr));
    }
    if (span.isIdentity && lanes_.target().hasAvx512 && !access.isChecked) {
        return loadLanes();
    }

    if (access.space == ir::Space::Physical) {
        return code_.choose(
            lanes_.all(access.mask), [&] { return loadAll(span.length); }, loadLanes);
    }
    return code_.choose(
        spanFits(access, span, span.paddedLength), [&] { return loadAll(span.paddedLength); },
        loadLanes);
}

// Addresses that the analysis could not follow often turn out to be neighbours, and testing for
// that costs a fraction of a gather.
Vals Memory::loadVarying(const Access& access) {
    const bool hasOneBase = Code::lengthOf(access.base) == 0;
    const bool hasSize = access.space != ir::Space::Physical;
    if (!hasOneBase && (hasSize || Code::lengthOf(access.offset) != 0)) {
        return gather(access);
    }
    if (hasSize && access.count == 1 && lanes_.canPermute(lanes_.scalarType(access.type))) {
        return loadWindow(access);
    }

    Access first = fromFirstLane(access);
    const Span span = consecutiveSpan(access);
    Val isSafe = hasSize ? spanFits(first, span, span.paddedLength) : lanes_.all(access.mask);
    first.mask = nullptr;
    first.isChecked = false;
    return code_.choose(
        code_.binary(LLVMAnd, areConsecutive(access), isSafe),
        [&] { return loadSpan(first, span); }, [&] { return gather(access); });
}

// Picks from two vectors that start at lane 0's element, or from a whole table that is that small.
Vals Memory::loadWindow(const Access& access) {
    const uint32_t vectorBytes = 4 * lanes_.count();
    Val offsets = laneOffsets(access);
    const auto pick = [&](Val start, Val distances) {
        Ty type = lanes_.vectorType(access.type);
        Val window = code_.offsetBy(access.base, start);
        return Vals{
            lanes_.permute({code_.load(type, window),
                            code_.load(type, code_.offsetBy(window, code_.i64(vectorBytes)))},
                           code_.binary(LLVMLShr, distances, 2))};
    };

    if (access.isPadded && LLVMIsAConstantInt(access.size) != nullptr &&
        LLVMConstIntGetZExtValue(access.size) <= uint64_t{2} * vectorBytes) {
        return pick(code_.i64(0), offsets);
    }

    Val start = code_.extract(offsets, code_.i32(0));
    Val distances =
        code_.binary(LLVMSub, offsets, code_.shuffle(offsets, std::vector<int>(lanes_.count(), 0)));
    Val strays = code_.binary(LLVMAnd, distances, ~uint64_t{2 * vectorBytes - 4});
    Val isNear = lanes_.holdsIn(access.mask, code_.compare(LLVMIntEQ, strays, uint64_t{0}));
    Val isSafe = fits(access, start, access.isPadded ? 4 : 2 * vectorBytes);
    return code_.choose(
        code_.binary(LLVMAnd, isNear, isSafe),
        [&] { return pick(code_.resize(start, 64), distances); }, [&] { return gather(access); });
}

Val Memory::gatherWords(Ty word, Val addresses, Val mask) {
    Ty type = Code::vector(word, lanes_.count());
    return code_.intrinsic("llvm.masked.gather", {type, LLVMTypeOf(addresses)},
                           {addresses, code_.i32(1), lanes_.toTests(mask), LLVMConstNull(type)});
}

// There is no gather of bytes or halves. The aligned word around one is on the same page.
Val Memory::gatherNarrow(const Access& access, int32_t extraBytes, Val mask) {
    Val addresses = code_.cast(LLVMPtrToInt, laneAddresses(access, extraBytes), code_.integer(64));
    Val aligned =
        code_.cast(LLVMIntToPtr, code_.binary(LLVMAnd, addresses, ~uint64_t{3}), code_.pointer());
    Val shifts = code_.binary(LLVMShl, code_.binary(LLVMAnd, code_.resize(addresses, 32), 3), 3);
    Val words = gatherWords(code_.integer(32), aligned, mask);
    return code_.resize(code_.binary(LLVMLShr, words, shifts), ir::bitCount(access.type));
}

// The lanes' pieces, end to end. Each address is made just before its load, to spare registers.
Val Memory::loadFromEach(const Access& piece, const std::function<Val(uint32_t)>& addressOf) {
    Ty element = lanes_.scalarType(piece.type);
    if (piece.bytes() > sizeof(uint64_t)) {
        Vals pieces;
        for (uint32_t lane = 0; lane < lanes_.count(); ++lane) {
            pieces.push_back(code_.load(Code::vector(element, piece.count), addressOf(lane)));
        }
        return code_.concatenate(pieces);
    }

    Ty word = piece.count == 1 ? element : code_.integer(8 * piece.bytes());
    Val words = LLVMGetPoison(Code::vector(word, lanes_.count()));
    for (uint32_t lane = 0; lane < lanes_.count(); ++lane) {
        words = LLVMBuildInsertElement(code_.builder(), words, code_.load(word, addressOf(lane)),
                                       code_.i32(lane), "");
    }
    return code_.bitcast(words, Code::vector(element, size_t{piece.count} * lanes_.count()));
}

// For a CPU whose gathers are slow or missing. Lanes outside the mask are sent to constant zeros,
// so that no load needs a branch.
Vals Memory::loadEachLane(const Access& access, Val mask) {
    // Offsets are half the size of addresses, and so cheaper to take from a vector.
    const bool usesOffsets = mask == nullptr && Code::lengthOf(access.base) == 0;
    Val places = usesOffsets ? laneOffsets(access) : laneAddresses(access);
    if (mask != nullptr) {
        places = lanes_.blend(mask, places, lanes_.splat(zerosAddress()));
    }

    Vals components;

    while (components.size() < access.count) {
        const auto doneCount = static_cast<uint32_t>(components.size());
        Access piece = access;
        piece.count = std::min(std::bit_floor(access.count - doneCount),
                               ir::kMaxAccessBytes / access.elementBytes());

        Val pieces = loadFromEach(piece, [&](uint32_t lane) {
            Val place = code_.extract(places, code_.i32(lane));
            return code_.offsetBy(usesOffsets ? code_.offsetBy(access.base, place) : place,
                                  code_.i64(uint64_t{doneCount} * access.elementBytes()));
        });
        std::ranges::copy(splitSpan(piece, consecutiveSpan(piece), pieces),
                          std::back_inserter(components));
    }
    return components;
}

// A gather costs by the element, so neighbouring components are fetched as one word.
Vals Memory::gather(const Access& access) {
    Vals components;
    if (access.isChecked && access.partCount > 1 && access.space != ir::Space::Workgroup) {
        Access part = access;
        part.count /= access.partCount;
        part.partCount = 1;
        for (uint32_t i = 0; i < access.partCount; ++i) {
            std::ranges::copy(gather(part), std::back_inserter(components));
            part.displacement += static_cast<int32_t>(part.bytes());
        }
        return components;
    }

    Val mask = safeMask(access);
    if (!lanes_.target().usesGathers) {
        return loadEachLane(access, mask);
    }

    Ty element = lanes_.scalarType(access.type);
    while (components.size() < access.count) {
        const auto doneBytes = static_cast<int32_t>(components.size() * access.elementBytes());
        const uint32_t leftBytes = access.bytes() - doneBytes;
        if (leftBytes < 4) {
            components.push_back(gatherNarrow(access, doneBytes, mask));
            continue;
        }

        const uint32_t wordBytes = leftBytes >= 8 ? 8 : 4;
        const uint32_t parts = wordBytes / access.elementBytes();
        Val words = gatherWords(parts == 1 ? element : code_.integer(8 * wordBytes),
                                laneAddresses(access, doneBytes), mask);

        Access word = access;
        word.count = parts;
        const Vals split =
            splitSpan(word, consecutiveSpan(word),
                      code_.bitcast(words, Code::vector(element, size_t{parts} * lanes_.count())));
        components.insert(components.end(), split.begin(), split.end());
    }
    return components;
}

}  // namespace baton::compiler::codegen
