// Fusing a product with a sum, in a graphics stage.
//
// A picture must not depend on the vector width, nor a position on the rest of its shader. So the
// choice is not left to LLVM, which counts a product's other uses. It is made once, as the shader
// is read, from the formula alone.
#pragma once

#include "compiler/ir/builder.hpp"

namespace baton::compiler::ir {

struct Term {
    Value value;
    bool isProduct;  // It was written as one, in the same formula as the sum.
};

// An FAdd or FSub as a MulAdd, or null if it stays as it is.
Value contract(Builder& builder, Op op, Term first, Term second, uint8_t flags);

}  // namespace baton::compiler::ir
