// Vectors with one element for each lane, and masks of lanes.
#pragma once

#include "compiler/backend/target.hpp"
#include "compiler/codegen/vector/code.hpp"
#include "compiler/ir/ir.hpp"

namespace baton::compiler::codegen {

// A mask is a vector of i1 where the CPU has mask registers. Elsewhere it is a vector of i32 that
// are all ones or all zeros, because LLVM would pack i1 into narrow elements between blocks. A null
// mask stands for all lanes. A varying Bool is a mask, and an F16 is an i16.
class Lanes {
public:
    Lanes(Code& code, const backend::Target& target, uint32_t count)
        : code_(code), target_(target), count_(count) {}

    Code& code() const { return code_; }
    const backend::Target& target() const { return target_; }
    uint32_t count() const { return count_; }

    Ty scalarType(ir::Type type) const;
    Ty vectorType(ir::Type type) const;
    Val splat(Val scalar);
    Val sequence(Ty element, int step = 1) const;

    // Between a mask and a vector of i1. Scalars pass unchanged.
    Val toMask(Val tests);
    Val toTests(Val mask);

    Val full() const { return LLVMConstAllOnes(vectorType(ir::Type::Bool)); }
    Val intersect(Val mask, Val other);
    Val blend(Val mask, Val active, Val inactive);
    Val bits(Val mask);
    uint32_t bitCount() const { return count_ <= 32 ? 32 : 64; }  // Of the type of bits().
    Val fromBits(Val bits);
    Val any(Val mask);
    Val all(Val mask);

    // Whether the tests hold in every lane of the mask.
    Val holdsIn(Val mask, Val tests);

    // Element `indices[lane]` of a table of one or two vectors.
    bool canPermute(Ty element) const;
    Val permute(const Vals& table, Val indices);

    // Runs `body` for each lane of the mask, lowest first, with that lane's element of each input.
    // If it returns values, so does this, as a vector.
    Val forEach(Val mask, const Vals& inputs, Ty result,
                const std::function<Val(const Vals&)>& body);

private:
    Code& code_;
    const backend::Target& target_;
    uint32_t count_;
    Val laneBuffer_ = nullptr;
};

}  // namespace baton::compiler::codegen
