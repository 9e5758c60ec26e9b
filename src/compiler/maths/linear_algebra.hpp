// Vectors, and matrices stored column by column.
#pragma once

#include "compiler/ir/expression.hpp"

namespace baton::compiler::maths {

using ir::Expr;
using Exprs = std::vector<Expr>;

// `inner` is the number of the left's columns and of the right's rows.
Exprs multiply(const Exprs& left, const Exprs& right, size_t inner);
Exprs transpose(const Exprs& matrix, size_t rows);
Expr determinant(const Exprs& matrix);
Exprs inverse(const Exprs& matrix);

Exprs subtract(const Exprs& a, const Exprs& b);
Exprs cross(const Exprs& a, const Exprs& b);
Expr length(const Exprs& vector);
Exprs normalize(const Exprs& vector);
Exprs faceForward(const Exprs& normal, const Exprs& incident, const Exprs& reference);
Exprs reflect(const Exprs& incident, const Exprs& normal);
Exprs refract(const Exprs& incident, const Exprs& normal, Expr ratio);

}  // namespace baton::compiler::maths
