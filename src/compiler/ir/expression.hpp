// Operators for writing formulas in IR. Integers are unsigned here, and a number takes the type of
// the value beside it.
#pragma once

#include <concepts>

#include "compiler/ir/builder.hpp"
#include "compiler/ir/contraction.hpp"

namespace baton::compiler::ir {

class Expr {
public:
    Expr(Builder& builder, Value value, uint8_t flags = 0)
        : builder_(&builder), value_(value), flags_(flags) {}

    operator Value() const { return value_; }

    Builder& builder() const { return *builder_; }
    Type type() const { return value_->type; }

    // Another value, or a number of this one's type, with the same flags.
    Expr like(Value value) const { return {*builder_, value, flags_}; }
    Expr like(Expr other) const { return like(other.value_); }
    Expr like(double number) const { return like(builder_->real(type(), number)); }

    template <std::integral Integer>
    Expr like(Integer number) const {
        return isFloat(type()) ? like(static_cast<double>(number))
                               : like(builder_->constant(type(), static_cast<uint64_t>(number)));
    }

    // The same value, which a sum may fuse with.
    Expr asProduct() const {
        Expr product = *this;
        product.isProduct_ = true;
        return product;
    }

    Expr precise() const { return {*builder_, value_, kPrecise}; }
    Expr apply(Op op) const { return like(builder_->apply(op, {value_}, flagsFor(op))); }

    template <typename Other>
    Expr apply(Op op, Other other) const {
        return like(builder_->apply(op, {value_, like(other)}, flagsFor(op)));
    }

    Expr convert(Op op, Type to) const { return like(builder_->convert(op, to, value_)); }
    Expr as(Type to) const { return convert(Op::Bitcast, to); }
    Expr bits() const { return as(integerType(bitCount(type()))); }
    Expr resize(Type to, bool isSigned = false) const {
        return like(builder_->resize(value_, to, isSigned));
    }

    Expr operator-() const { return isFloat(type()) ? apply(Op::FNeg) : like(0) - *this; }
    Expr operator~() const { return like(builder_->invert(value_)); }

    // clang-format off
    Expr operator+(auto other) const { return sum(pick(Op::Add, Op::FAdd), other); }
    Expr operator-(auto other) const { return sum(pick(Op::Sub, Op::FSub), other); }
    Expr operator*(auto other) const { return apply(pick(Op::Mul, Op::FMul), other).asProduct(); }
    Expr operator/(auto other) const { return apply(pick(Op::UDiv, Op::FDiv), other); }
    Expr operator%(auto other) const { return apply(Op::URem, other); }
    Expr operator&(auto other) const { return apply(Op::And, other); }
    Expr operator|(auto other) const { return apply(Op::Or, other); }
    Expr operator^(auto other) const { return apply(Op::Xor, other); }
    Expr operator<<(auto other) const { return apply(Op::Shl, other); }
    Expr operator>>(auto other) const { return apply(Op::LShr, other); }
    Expr operator<(auto other) const { return apply(pick(Op::ULess, Op::FLess), other); }
    Expr operator>(auto other) const { return like(other) < *this; }
    Expr equals(auto other) const { return apply(pick(Op::Equal, Op::FEqual), other); }
    Expr min(auto other) const { return apply(pick(Op::UMin, Op::FMin), other); }
    Expr max(auto other) const { return apply(pick(Op::UMax, Op::FMax), other); }
    // clang-format on

    Expr isNan() const { return ~equals(*this); }
    Expr isNegative() const { return apply(pick(Op::SLess, Op::FLess), 0); }

    Expr mulAdd(auto factor, auto addend) const {
        return like(builder_->apply(Op::MulAdd, {value_, like(factor), like(addend)}, flags_));
    }

    // This value, or `other` where the condition holds.
    Expr unless(Value condition, auto other) const {
        return like(builder_->select(condition, like(other), value_));
    }

private:
    Op pick(Op forIntegers, Op forFloats) const {
        return isFloat(type()) ? forFloats : forIntegers;
    }
    uint8_t flagsFor(Op op) const { return op >= Op::FAdd ? flags_ : 0; }

    template <typename Other>
    Expr sum(Op op, Other other) const {
        Term second{like(other), false};
        if constexpr (std::same_as<Other, Expr>) {
            second.isProduct = other.isProduct_;
        }
        Value fused = contract(*builder_, op, {value_, isProduct_}, second, flags_);
        return fused != nullptr ? like(fused) : apply(op, second.value);
    }

    Builder* builder_;
    Value value_;
    uint8_t flags_;
    bool isProduct_ = false;
};

}  // namespace baton::compiler::ir
