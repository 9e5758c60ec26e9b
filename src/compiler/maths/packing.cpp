#include "compiler/maths/packing.hpp"

#include "compiler/error.hpp"

namespace baton::compiler::maths {
namespace {

using ir::Op;

uint32_t largestField(uint32_t fieldBits, bool isSigned) {
    return (1U << (isSigned ? fieldBits - 1 : fieldBits)) - 1;
}

}  // namespace

Exprs reinterpret(const Exprs& components, ir::Type type) {
    const uint32_t fromBits = ir::bitCount(components.at(0).type());
    const uint32_t toBits = ir::bitCount(type);
    if (fromBits < 8 || toBits < 8 || components.size() * fromBits % toBits != 0) {
        failInvalid("the types differ in size");
    }

    const ir::Type integer = ir::integerType(toBits);
    Exprs result;
    if (toBits <= fromBits) {
        for (const Expr& component : components) {
            for (uint32_t shift = 0; shift < fromBits; shift += toBits) {
                result.push_back((component.bits() >> shift).resize(integer).as(type));
            }
        }
        return result;
    }

    for (size_t i = 0; i < components.size();) {
        Expr whole = components[i++].bits().resize(integer);
        for (uint32_t shift = fromBits; shift < toBits; shift += fromBits) {
            whole = whole | components[i++].bits().resize(integer) << shift;
        }
        result.push_back(whole.as(type));
    }
    return result;
}

Exprs unpackFields(Expr word, uint32_t fieldBits, bool isSigned) {
    const uint32_t spare = ir::bitCount(word.type()) - fieldBits;
    Exprs fields;
    for (uint32_t shift = 0; shift <= spare; shift += fieldBits) {
        fields.push_back(isSigned ? (word << (spare - shift)).apply(Op::AShr, spare)
                                  : word >> shift & largestField(fieldBits, false));
    }
    return fields;
}

Expr packNormalized(const Exprs& components, bool isSigned) {
    const auto fieldBits = static_cast<uint32_t>(32 / components.size());
    Expr word = components[0].bits().like(0);
    for (size_t i = 0; i < components.size(); ++i) {
        const Expr clamped = components[i].like(isSigned ? -1 : 0).max(components[i]).min(1);
        const Expr field = (clamped * largestField(fieldBits, isSigned))
                               .apply(Op::RoundToEven)
                               .convert(Op::FloatToSigned, ir::Type::I32);
        word = word | (field & largestField(fieldBits, false)) << (i * fieldBits);
    }
    return word;
}

Exprs unpackNormalized(Expr word, uint32_t fieldBits, bool isSigned) {
    Exprs components = unpackFields(word, fieldBits, isSigned);
    for (Expr& component : components) {
        component =
            component.convert(Op::SignedToFloat, ir::Type::F32) / largestField(fieldBits, isSigned);
        component = isSigned ? component.max(-1) : component;
    }
    return components;
}

Expr quantizeToHalf(Expr x) {
    const Expr rounded =
        x.convert(Op::FloatConvert, ir::Type::F16).convert(Op::FloatConvert, x.type());
    const Expr signedZero = (x.bits() & 0x80000000).as(x.type());
    return rounded.unless(rounded.apply(Op::FAbs) < 0x1p-14, signedZero);
}

Expr narrowTowardsZero(Expr x, ir::Type type) {
    const Expr nearest = x.convert(Op::FloatConvert, type);
    const Expr grew =
        nearest.convert(Op::FloatConvert, x.type()).apply(Op::FAbs) > x.apply(Op::FAbs);
    return nearest.bits().unless(grew, nearest.bits() - 1).as(type);
}

}  // namespace baton::compiler::maths
