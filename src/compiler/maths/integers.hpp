// Integer operations that are built from simpler ones.
#pragma once

#include "compiler/ir/expression.hpp"

namespace baton::compiler::maths {

using ir::Expr;

Expr signedModulo(Expr dividend, Expr divisor);
Expr multiplyHigh(Expr a, Expr b, bool isSigned);
Expr addSaturating(Expr a, Expr b, bool isSigned);

// Adds the products of the four bytes of two words.
Expr addByteProducts(Expr sum, Expr a, bool isFirstSigned, Expr b, bool isSecondSigned);

// -1 for zero.
Expr highestBit(Expr x);

Expr insertField(Expr base, Expr field, Expr offset, Expr count);
Expr extractField(Expr base, Expr offset, Expr count, bool isSigned);

}  // namespace baton::compiler::maths
