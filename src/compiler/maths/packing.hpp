// Changes of representation.
#pragma once

#include "compiler/ir/expression.hpp"

namespace baton::compiler::maths {

using ir::Expr;
using Exprs = std::vector<Expr>;

// The same bits as components of another type, lowest first.
Exprs reinterpret(const Exprs& components, ir::Type type);

// The fields of a word, each extended to the word's type.
Exprs unpackFields(Expr word, uint32_t fieldBits, bool isSigned);

Expr packNormalized(const Exprs& components, bool isSigned);
Exprs unpackNormalized(Expr word, uint32_t fieldBits, bool isSigned);

Expr quantizeToHalf(Expr x);
Expr narrowTowardsZero(Expr x, ir::Type type);

}  // namespace baton::compiler::maths
