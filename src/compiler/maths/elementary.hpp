// Elementary functions, as straight-line IR, within the precision that Vulkan requires.
#pragma once

#include <utility>

#include "compiler/ir/expression.hpp"

namespace baton::compiler::maths {

using ir::Expr;

// These take F32.
Expr sin(Expr x);
Expr cos(Expr x);
Expr tan(Expr x);
Expr asin(Expr x);
Expr acos(Expr x);
Expr atan(Expr x);
Expr atan2(Expr y, Expr x);
Expr sinh(Expr x);
Expr cosh(Expr x);
Expr tanh(Expr x);
Expr asinh(Expr x);
Expr acosh(Expr x);
Expr atanh(Expr x);
Expr exp(Expr x);
Expr exp2(Expr x);
Expr log(Expr x);
Expr log2(Expr x);
Expr pow(Expr x, Expr y);

// These take any float type. The fraction is the first of a pair.
Expr ldexp(Expr x, Expr exponent);
std::pair<Expr, Expr> frexp(Expr x);
std::pair<Expr, Expr> modf(Expr x);

}  // namespace baton::compiler::maths
