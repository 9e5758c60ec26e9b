#include "compiler/codegen/vector/lanes.hpp"

namespace baton::compiler::codegen {
namespace {

// Room for the inputs and the result of forEach, each of up to 64 bits a lane.
constexpr uint32_t kLaneBufferRows = 8;
constexpr uint32_t kLaneBufferRowBytes = 8 * ir::kMaxLanes;

}  // namespace

Ty Lanes::scalarType(ir::Type type) const {
    const bool isReal = type == ir::Type::F32 || type == ir::Type::F64;
    return isReal ? code_.real(ir::bitCount(type)) : code_.integer(ir::bitCount(type));
}

Ty Lanes::vectorType(ir::Type type) const {
    const bool isWideMask = type == ir::Type::Bool && !target_.hasAvx512;
    return Code::vector(scalarType(isWideMask ? ir::Type::I32 : type), count_);
}

Val Lanes::splat(Val scalar) {
    if (LLVMTypeOf(scalar) == code_.integer(1) && !target_.hasAvx512) {
        scalar = code_.resize(scalar, 32, true);
    }
    return code_.splat(scalar, count_);
}

Val Lanes::sequence(Ty element, int step) const {
    std::vector<int> numbers(count_);
    for (size_t lane = 0; lane < count_; ++lane) {
        numbers[lane] = static_cast<int>(lane) * step;
    }
    return Code::sequence(element, numbers);
}

Val Lanes::toMask(Val tests) {
    return Code::lengthOf(tests) == 0 || target_.hasAvx512 ? tests : code_.resize(tests, 32, true);
}

Val Lanes::toTests(Val mask) {
    mask = mask != nullptr ? mask : full();
    if (Code::lengthOf(mask) == 0 || target_.hasAvx512) {
        return mask;
    }
    return code_.compare(LLVMIntSLT, mask, uint64_t{0});
}

Val Lanes::intersect(Val mask, Val other) {
    if (mask == nullptr || other == nullptr) {
        return mask != nullptr ? mask : other;
    }
    return code_.binary(LLVMAnd, mask, other);
}

Val Lanes::blend(Val mask, Val active, Val inactive) {
    return mask != nullptr ? code_.select(toTests(mask), active, inactive) : active;
}

Val Lanes::bits(Val mask) {
    if (mask == nullptr) {
        return Code::constant(code_.integer(bitCount()), UINT64_MAX >> (64 - count_));
    }
    return code_.resize(code_.bitcast(toTests(mask), code_.integer(count_)), bitCount());
}

Val Lanes::fromBits(Val bits) {
    Ty tests = Code::vector(code_.integer(1), count_);
    return toMask(code_.bitcast(code_.resize(bits, count_), tests));
}

Val Lanes::any(Val mask) {
    Val packed = code_.bitcast(toTests(mask), code_.integer(count_));
    return code_.compare(LLVMIntNE, packed, uint64_t{0});
}

Val Lanes::all(Val mask) {
    if (mask == nullptr) {
        return Code::constant(code_.integer(1), 1);
    }
    Val packed = code_.bitcast(toTests(mask), code_.integer(count_));
    return code_.compare(LLVMIntEQ, packed, LLVMConstAllOnes(code_.integer(count_)));
}

Val Lanes::holdsIn(Val mask, Val tests) {
    return code_.invert(any(intersect(mask, toMask(code_.invert(tests)))));
}

bool Lanes::canPermute(Ty element) const {
    return Code::bytesOf(element) == 4 &&
           ((count_ == 16 && target_.hasAvx512) || (count_ == 8 && target_.hasAvx2));
}

Val Lanes::permute(const Vals& table, Val indices) {
    Ty words = vectorType(ir::Type::I32);
    const auto lookUp = [&](Val row) {
        return code_.intrinsic(
            count_ == 16 ? "llvm.x86.avx512.permvar.si.512" : "llvm.x86.avx2.permd", {},
            {code_.bitcast(row, words), indices});
    };

    Val result = nullptr;
    if (table.size() == 1) {
        result = lookUp(table[0]);
    } else if (count_ == 16) {
        result = code_.intrinsic(
            "llvm.x86.avx512.vpermi2var.d.512", {},
            {code_.bitcast(table[0], words), indices, code_.bitcast(table[1], words)});
    } else {
        Val isSecond = code_.compare(LLVMIntSLT, code_.binary(LLVMShl, indices, 28), uint64_t{0});
        result = code_.select(isSecond, lookUp(table[1]), lookUp(table[0]));
    }
    return code_.bitcast(result, LLVMTypeOf(table[0]));
}

Val Lanes::forEach(Val mask, const Vals& inputs, Ty result,
                   const std::function<Val(const Vals&)>& body) {
    if (laneBuffer_ == nullptr) {
        laneBuffer_ =
            code_.local(LLVMArrayType2(code_.integer(8), kLaneBufferRows * kLaneBufferRowBytes));
    }
    const auto row = [&](size_t index) {
        return code_.offsetBy(laneBuffer_, code_.i64(index * kLaneBufferRowBytes));
    };
    const auto element = [&](size_t index, Ty type, Val lane) {
        return code_.offsetBy(row(index), code_.binary(LLVMMul, lane, Code::bytesOf(type)));
    };
    for (size_t i = 0; i < inputs.size(); ++i) {
        if (Code::lengthOf(inputs[i]) != 0) {
            code_.store(inputs[i], row(i));
        }
    }

    Val remaining = code_.local(code_.integer(64));
    Label loop = code_.newLabel();
    Label done = code_.newLabel();
    Val active = code_.resize(bits(mask), 64);
    code_.store(active, remaining);
    code_.branch(code_.compare(LLVMIntNE, active, uint64_t{0}), loop, done);

    code_.begin(loop);
    Val left = code_.load(code_.integer(64), remaining);
    Val lane = code_.intrinsic("llvm.cttz", {left, Code::constant(code_.integer(1), 1)});
    Vals scalars;
    for (size_t i = 0; i < inputs.size(); ++i) {
        Ty type = Code::elementOf(LLVMTypeOf(inputs[i]));
        const bool isVector = Code::lengthOf(inputs[i]) != 0;
        scalars.push_back(isVector ? code_.load(type, element(i, type, lane)) : inputs[i]);
    }
    Val value = body(scalars);
    if (result != nullptr) {
        code_.store(value, element(inputs.size(), result, lane));
    }

    left = code_.binary(LLVMAnd, left, code_.binary(LLVMSub, left, 1));
    code_.store(left, remaining);
    code_.branch(code_.compare(LLVMIntNE, left, uint64_t{0}), loop, done);
    code_.begin(done);
    return result != nullptr ? code_.load(Code::vector(result, count_), row(inputs.size()))
                             : nullptr;
}

}  // namespace baton::compiler::codegen
