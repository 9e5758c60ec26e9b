// Addresses and range checks.
#include "compiler/codegen/memory/access.hpp"

#include <algorithm>
#include <array>
#include <bit>

namespace baton::compiler::codegen {
namespace {

// Past this many elements for each one that is wanted, a gather is cheaper than shuffles.
constexpr uint32_t kMaxSpanSparseness = 8;

}  // namespace

bool Memory::isUniform(const Access& access) {
    return Code::lengthOf(access.base) == 0 && Code::lengthOf(access.offset) == 0 &&
           access.laneOffsets == analysis::LaneOffsets{};
}

std::optional<Memory::Span> Memory::spanOf(const Access& access,
                                           const analysis::LaneOffsets& offsets) const {
    const auto elementBytes = static_cast<int32_t>(access.elementBytes());
    const uint32_t wanted = lanes_.count() * access.count;
    const auto [lowest, highest] = std::ranges::minmax(offsets);

    Span span;
    span.startBytes = lowest;
    span.length = (highest - lowest) / elementBytes + access.count;
    span.paddedLength = span.length <= lanes_.count()
                            ? std::bit_ceil(span.length)
                            : (span.length + lanes_.count() - 1) / lanes_.count() * lanes_.count();
    if (span.length > wanted * kMaxSpanSparseness ||
        span.paddedLength * access.elementBytes() > ir::kWorkgroupPaddingBytes) {
        return std::nullopt;
    }

    std::vector<bool> isCovered(span.length);
    for (uint32_t lane = 0; lane < lanes_.count(); ++lane) {
        if ((offsets[lane] - lowest) % elementBytes != 0) {
            return std::nullopt;
        }
        span.laneStarts.push_back((offsets[lane] - lowest) / elementBytes);
        std::fill_n(isCovered.begin() + span.laneStarts.back(), access.count, true);
    }

    const auto covered =
        static_cast<uint32_t>(std::count(isCovered.begin(), isCovered.end(), true));
    span.isInjective = covered == wanted;
    span.isDense = covered == span.paddedLength;
    span.isIdentity = access.count == 1 && span.isInjective && span.isDense &&
                      std::ranges::is_sorted(span.laneStarts);
    return span;
}

// Otherwise it is cheaper in pieces.
bool Memory::isShort(const Access& access, const Span& span) const {
    return access.count <= ir::kMaxAccessComponents &&
           (span.isDense ||
            span.length * access.elementBytes() <= 2 * lanes_.target().vectorBytes());
}

Memory::Span Memory::consecutiveSpan(const Access& access) const {
    analysis::LaneOffsets offsets = {};
    for (uint32_t lane = 0; lane < lanes_.count(); ++lane) {
        offsets[lane] = static_cast<int32_t>(lane * access.bytes());
    }
    return *spanOf(access, offsets);
}

Val Memory::fullOffset(const Access& access) {
    return access.displacement == 0 ? access.offset
                                    : code_.binary(LLVMAdd, access.offset, access.displacement);
}

Val Memory::laneOffsets(const Access& access) {
    if (Code::lengthOf(access.offset) != 0) {
        return fullOffset(access);
    }

    // The displacement stays out of the constant, since LLVM looks each new one up among all
    // others.
    const auto steps = std::span(access.laneOffsets).first(lanes_.count());
    return code_.binary(LLVMAdd, lanes_.splat(fullOffset(access)),
                        Code::sequence(code_.integer(32), steps));
}

// Whether `bytes` at an offset, or at each of a vector of them, lie inside the size.
Val Memory::fits(const Access& access, Val offset, uint32_t bytes) {
    Val spare = Code::constant(LLVMTypeOf(access.size), bytes - 1);
    Val limit = nullptr;
    const auto subtract = [&] { limit = code_.intrinsic("llvm.usub.sat", {access.size, spare}); };

    // LLVM would not move this out of loops.
    if (LLVMIsALoadInst(access.size) != nullptr) {
        code_.insertAfter(LLVMGetInstructionParent(access.size), access.size, subtract);
    } else {
        subtract();
    }

    const bool needsSplat = Code::lengthOf(offset) != Code::lengthOf(limit);
    return code_.compare(LLVMIntULT, offset, needsSplat ? lanes_.splat(limit) : limit);
}

Val Memory::safeMask(const Access& access) {
    if (!access.isChecked) {
        return access.mask;
    }
    return lanes_.intersect(access.mask,
                            lanes_.toMask(fits(access, laneOffsets(access), access.bytes())));
}

// The offset is signed, so that an inactive lane 0 may lie before the start of its buffer.
Val Memory::address(const Access& access, int32_t extraBytes) {
    Val moved = code_.offsetBy(access.base, code_.resize(access.offset, 64, true));
    return code_.offsetBy(moved, code_.i64(int64_t{access.displacement} + extraBytes));
}

Val Memory::uniformAddress(const Access& access, Val fallback) {
    if (!access.isChecked) {
        return address(access);
    }
    return code_.select(fits(access, fullOffset(access), access.bytes()), address(access),
                        fallback);
}

// In workgroup memory a wild span is moved into the variable's padding, so no lane needs a check.
Val Memory::spanAddress(const Access& access, const Span& span) {
    if (access.space != ir::Space::Workgroup || !access.isChecked) {
        return address(access, span.startBytes);
    }

    const int64_t spanBytes = int64_t{span.paddedLength} * access.elementBytes();
    Val end =
        code_.binary(LLVMAdd, access.offset, access.displacement + span.startBytes + spanBytes);
    end = code_.intrinsic("llvm.umin", {end, code_.binary(LLVMAdd, access.size, spanBytes)});
    return code_.offsetBy(code_.offsetBy(access.base, code_.resize(end, 64)),
                          code_.i64(-spanBytes));
}

Val Memory::spanFits(const Access& access, const Span& span, uint32_t length) {
    Val start = code_.binary(LLVMAdd, access.offset, access.displacement + span.startBytes);
    return fits(access, start, length * access.elementBytes());
}

// For each element of the span, whether a lane of the mask wants it.
Val Memory::spanTests(const Access& access, const Span& span, Val mask) {
    Val tests = lanes_.toTests(mask);
    if (span.isIdentity) {
        return tests;
    }

    std::vector<int> owners(span.paddedLength, static_cast<int>(lanes_.count()));
    for (size_t lane = 0; lane < lanes_.count(); ++lane) {
        std::fill_n(owners.begin() + span.laneStarts[lane], access.count, static_cast<int>(lane));
    }
    return code_.shuffle(tests, owners, LLVMConstNull(LLVMTypeOf(tests)));
}

Val Memory::laneAddresses(const Access& access, int32_t extraBytes) {
    Access rest = access;
    rest.displacement = 0;
    Val base = code_.offsetBy(access.base, code_.i64(int64_t{access.displacement} + extraBytes));
    return code_.offsetBy(base, laneOffsets(rest));
}

// The access that a varying one is if areConsecutive() holds.
Access Memory::fromFirstLane(const Access& access) {
    Access first = access;
    Val& varying = Code::lengthOf(access.base) != 0 ? first.base : first.offset;
    varying = code_.extract(varying, code_.i32(0));
    for (uint32_t lane = 0; lane < lanes_.count(); ++lane) {
        first.laneOffsets[lane] = static_cast<int32_t>(lane * access.bytes());
    }
    return first;
}

Val Memory::areConsecutive(const Access& access) {
    Val positions = Code::lengthOf(access.base) != 0
                        ? code_.cast(LLVMPtrToInt, access.base, code_.integer(64))
                        : access.offset;
    Val steps =
        lanes_.sequence(Code::elementOf(LLVMTypeOf(positions)), static_cast<int>(access.bytes()));
    Val first = code_.shuffle(positions, std::vector<int>(lanes_.count(), 0));
    return lanes_.holdsIn(access.mask,
                          code_.compare(LLVMIntEQ, positions, code_.binary(LLVMAdd, first, steps)));
}

bool Memory::hasMaskedAccess(const Access& access) const {
    return lanes_.target().hasAvx512 || (lanes_.target().hasAvx2 && access.elementBytes() >= 4);
}

void Memory::prefetch(const Access& access, int32_t extraBytes, int32_t lengthBytes,
                      uint32_t cacheLevel) {
    for (int32_t at = extraBytes; at < extraBytes + lengthBytes; at += kLineBytes) {
        code_.intrinsic("llvm.prefetch", {address(access, at), code_.i32(0),
                                          code_.i32(4 - cacheLevel), code_.i32(1)});
    }
}

Val Memory::zerosAddress() {
    if (zeros_ == nullptr) {
        zeros_ = code_.constantData(std::array<uint8_t, ir::kMaxJoinedBytes>{});
    }
    return zeros_;
}

Val Memory::discardAddress() {
    if (discard_ == nullptr) {
        discard_ = code_.local(Code::vector(code_.integer(64), 4));
    }
    return discard_;
}

}  // namespace baton::compiler::codegen
