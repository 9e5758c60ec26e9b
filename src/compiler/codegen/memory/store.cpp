#include <algorithm>

#include "compiler/codegen/memory/access.hpp"

namespace baton::compiler::codegen {

void Memory::store(const Access& access, const Vals& components) {
    if (isUniform(access)) {
        return storeUniform(access, components);
    }

    const bool hasOneBase = Code::lengthOf(access.base) == 0;
    const bool hasOneOffset = Code::lengthOf(access.offset) == 0;
    if (hasOneBase && hasOneOffset) {
        return storePattern(access, components);
    }
    if (lanes_.target().isHasty ||
        (!hasOneBase && (access.space != ir::Space::Physical || !hasOneOffset))) {
        return scatter(access, components);
    }

    // As with loads, the addresses may well be consecutive after all.
    Access first = fromFirstLane(access);
    const Span span = consecutiveSpan(access);
    Val isSimple = areConsecutive(access);
    if (!span.isIdentity || !lanes_.target().hasAvx512) {
        isSimple = code_.binary(LLVMAnd, isSimple, lanes_.all(safeMask(access)));
        first.mask = nullptr;
        first.isChecked = false;
    }
    code_.choose(
        isSimple,
        [&] {
            storeSpan(first, span, components);
            return Vals{};
        },
        [&] {
            scatter(access, components);
            return Vals{};
        });
}

// The lanes' addresses differ by constants.
void Memory::storePattern(const Access& access, const Vals& components) {
    const std::optional<Span> span = spanOf(access, access.laneOffsets);
    const bool isHasty = lanes_.target().isHasty;
    if (span && (isHasty ? span->isIdentity : span->isInjective && isShort(access, *span))) {
        return storeSpan(access, *span, components);
    }

    const std::vector<int32_t> starts = sortedStarts(access);
    const auto overlap = [&](int32_t a, int32_t b) {
        return static_cast<uint32_t>(b - a) < access.bytes();
    };
    if (isHasty || std::ranges::adjacent_find(starts, overlap) != starts.end()) {
        return scatter(access, components);
    }

    code_.choose(
        canTouchAll(access, true),
        [&] {
            storePieces(access, components);
            return Vals{};
        },
        [&] {
            scatter(access, components);
            return Vals{};
        });
}

// The highest active lane wins, as it would if the lanes stored in order.
void Memory::storeUniform(const Access& access, const Vals& components) {
    Val start = uniformAddress(access, access.isChecked ? discardAddress() : nullptr);
    for (uint64_t i = 0; i < access.count; ++i) {
        Val value = components[i];
        if (Code::lengthOf(value) != 0) {
            Val above = code_.intrinsic(
                "llvm.ctlz", {lanes_.bits(access.mask), Code::constant(code_.integer(1), 1)});
            value = code_.extract(value, code_.binary(LLVMXor, above, 31));
        }
        code_.store(value, code_.offsetBy(start, code_.i64(i * access.elementBytes())));
    }
}

Val Memory::joinSpan(const Access& access, const Span& span, const Vals& components) {
    if (span.isIdentity) {
        return components[0];
    }

    std::vector<int> sources(span.paddedLength, kAnyElement);
    for (size_t lane = 0; lane < lanes_.count(); ++lane) {
        for (size_t i = 0; i < access.count; ++i) {
            sources[span.laneStarts[lane] + i] = static_cast<int>(i * lanes_.count() + lane);
        }
    }
    return code_.shuffle(code_.concatenate(components), sources);
}

void Memory::storeMasked(const Access& access, const Span& span, Val elements, Val mask) {
    Val start = spanAddress(access, span);
    if (mask == nullptr && span.isDense) {
        code_.store(elements, start);
    } else if (access.space == ir::Space::Workgroup && !lanes_.target().hasAvx512) {
        // No other thread can see the elements that are written back unchanged.
        Val old = code_.load(LLVMTypeOf(elements), start);
        code_.store(code_.select(spanTests(access, span, mask), elements, old), start);
    } else {
        code_.intrinsic("llvm.masked.store", {LLVMTypeOf(elements), code_.pointer()},
                        {elements, start, code_.i32(1), spanTests(access, span, mask)});
    }
}

// Before AVX-512 a masked store is slow, and spreading a mask over a span is never cheap.
void Memory::storeSpan(const Access& access, const Span& span, const Vals& components) {
    const bool hasAvx512 = lanes_.target().hasAvx512;
    const auto storeUnder = [&](Val mask) {
        storeMasked(access, span, joinSpan(access, span, components), mask);
        return Vals{};
    };
    const auto storeLanes = [&] {
        if (hasAvx512 || (span.isIdentity && hasMaskedAccess(access))) {
            return storeUnder(safeMask(access));
        }
        scatter(access, components);
        return Vals{};
    };

    if (access.space == ir::Space::Workgroup) {
        storeUnder(access.mask);
    } else if (!hasAvx512 && !span.isDense) {
        storeLanes();
    } else if (hasAvx512 && span.isIdentity) {
        Val isInRange =
            access.isChecked ? spanFits(access, span, span.length) : lanes_.all(nullptr);
        code_.choose(
            isInRange, [&] { return storeUnder(access.mask); }, storeLanes);
    } else {
        Val isWhole = lanes_.all(access.mask);
        if (access.isChecked) {
            isWhole = code_.binary(LLVMAnd, isWhole, spanFits(access, span, span.length));
        }
        code_.choose(
            isWhole, [&] { return storeUnder(nullptr); }, storeLanes);
    }
}

// Like a gather, a scatter costs by the element.
void Memory::scatterWords(const Access& access, const Vals& components, Val mask) {
    for (uint32_t doneBytes = 0; doneBytes < access.bytes(); doneBytes += 8) {
        const uint32_t wordBytes = std::min(access.bytes() - doneBytes, 8U);
        Access word = access;
        word.count = wordBytes / access.elementBytes();

        const auto first = components.begin() + doneBytes / access.elementBytes();
        Val words =
            code_.bitcast(joinSpan(word, consecutiveSpan(word), {first, first + word.count}),
                          Code::vector(code_.integer(8 * wordBytes), lanes_.count()));
        Val addresses = laneAddresses(access, static_cast<int32_t>(doneBytes));
        code_.intrinsic("llvm.masked.scatter", {LLVMTypeOf(words), LLVMTypeOf(addresses)},
                        {words, addresses, code_.i32(1), lanes_.toTests(mask)});
    }
}

void Memory::scatter(const Access& access, const Vals& components) {
    Val mask = safeMask(access);
    if (lanes_.target().hasAvx512 && access.bytes() % 4 == 0) {
        return scatterWords(access, components, mask);
    }

    // One loop over the lanes has room for the components of an access that was never joined.
    if (access.count > ir::kMaxAccessComponents) {
        Access part = access;
        for (auto first = components.begin(); first != components.end(); first += part.count) {
            part.count = std::min<uint32_t>(components.end() - first, ir::kMaxAccessComponents);
            scatter(part, {first, first + part.count});
            part.displacement += static_cast<int32_t>(part.bytes());
        }
        return;
    }

    Vals inputs = {access.base, laneOffsets(access)};
    inputs.insert(inputs.end(), components.begin(), components.end());
    lanes_.forEach(mask, inputs, nullptr, [&](const Vals& lane) {
        Val start = code_.offsetBy(lane[0], lane[1]);
        for (uint64_t i = 0; i < access.count; ++i) {
            code_.store(lane[2 + i], code_.offsetBy(start, code_.i64(i * access.elementBytes())));
        }
        return nullptr;
    });
}

}  // namespace baton::compiler::codegen
