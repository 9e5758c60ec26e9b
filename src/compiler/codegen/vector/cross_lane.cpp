#include "compiler/codegen/vector/cross_lane.hpp"

#include <cmath>
#include <numeric>

#include "compiler/codegen/vector/arithmetic.hpp"

namespace baton::compiler::codegen {
namespace {

Val shiftLanesUp(Lanes& lanes, Val value, Val fill, uint32_t distance) {
    std::vector<int> indices(lanes.count());
    std::iota(indices.begin(), indices.end(), static_cast<int>(lanes.count() - distance));
    return lanes.code().shuffle(fill, indices, value);
}

}  // namespace

Val identityOf(Lanes& lanes, ir::Op op, ir::Type type) {
    Ty vector = lanes.vectorType(type);
    switch (op) {
        case ir::Op::Mul:
            return Code::constant(vector, 1);
        case ir::Op::And:
        case ir::Op::UMin:
            return LLVMConstAllOnes(vector);
        case ir::Op::SMin:
            return Code::constant(vector, ir::allOnes(type) / 2);
        case ir::Op::SMax:
            return Code::constant(vector, ir::allOnes(type) / 2 + 1);
        case ir::Op::FMul:
            return Code::realConstant(vector, 1);
        case ir::Op::FMin:
            return Code::realConstant(vector, HUGE_VAL);
        case ir::Op::FMax:
            return Code::realConstant(vector, -HUGE_VAL);
        default:
            return LLVMConstNull(vector);
    }
}

Val reduceLanes(Lanes& lanes, ir::Combination combination, ir::Type type, Val value) {
    for (uint32_t distance = combination.clusterSize / 2; distance > 0; distance /= 2) {
        std::vector<int> partners(lanes.count());
        for (uint32_t lane = 0; lane < lanes.count(); ++lane) {
            partners[lane] = static_cast<int>(lane ^ distance);
        }
        value = combine(lanes, combination.op, type, value, lanes.code().shuffle(value, partners));
    }
    return value;
}

Val scanLanes(Lanes& lanes, ir::Op op, ir::Type type, Val value, Val identity, bool isExclusive) {
    for (uint32_t distance = 1; distance < lanes.count(); distance *= 2) {
        value = combine(lanes, op, type, shiftLanesUp(lanes, value, identity, distance), value);
    }
    return isExclusive ? shiftLanesUp(lanes, value, identity, 1) : value;
}

Val shuffleLanes(Lanes& lanes, Val value, Val sources) {
    Code& code = lanes.code();
    if (LLVMIsAConstantDataVector(sources) != nullptr) {
        return LLVMBuildShuffleVector(code.builder(), value, value, sources, "");
    }
    if (lanes.canPermute(Code::elementOf(LLVMTypeOf(value)))) {
        return lanes.permute({value}, sources);
    }

    Val result = LLVMGetUndef(LLVMTypeOf(value));
    for (uint32_t lane = 0; lane < lanes.count(); ++lane) {
        Val element = code.extract(value, code.extract(sources, code.i32(lane)));
        result = LLVMBuildInsertElement(code.builder(), result, element, code.i32(lane), "");
    }
    return result;
}

}  // namespace baton::compiler::codegen
