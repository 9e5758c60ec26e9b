#include "compiler/spirv/piecewise_copy.hpp"

#include <algorithm>
#include <array>

namespace baton::compiler::spirv {
namespace {

// It never passes an instruction that does not match, and so stays inside the block.
class CopyMatcher {
public:
    CopyMatcher(const Module& module, const Types& types, const Instruction& first)
        : module_(module), types_(types), next_(&first) {}

    const Instruction* last() const { return next_ - 1; }

    bool matchParts(Id value, Id pointer) {
        const uint32_t count = typeOf(value).childCount;
        if (count == 0 || count != types_[typeOf(pointer).pointee].childCount) {
            return false;
        }

        for (uint32_t index = 0; index < count; ++index) {
            if (!take(spv::Op::OpCompositeExtract, value, index)) {
                return false;
            }
            const Id part = last()->result;
            if (next_->size() != 2 || !take(spv::Op::OpAccessChain, pointer, (*next_)[1]) ||
                !isConstant((*last())[1], index) || !matchPart(part, last()->result)) {
                return false;
            }
        }
        return true;
    }

private:
    const TypeInfo& typeOf(Id id) const { return types_[module_.definition(id).type]; }

    bool isConstant(Id id, uint32_t number) const {
        const Instruction& constant = module_.definition(id);
        return constant.op == spv::Op::OpConstant && constant.size() == 1 && constant[0] == number;
    }

    bool take(spv::Op op, uint32_t first, uint32_t second) {
        const bool matches =
            next_->op == op && std::ranges::equal(next_->operands, std::array{first, second});
        next_ += matches ? 1 : 0;
        return matches;
    }

    bool matchPart(Id value, Id pointer) {
        const bool isWhole = take(spv::Op::OpStore, pointer, value);
        const uint32_t uses = isWhole ? 1 : typeOf(value).childCount;
        return module_.useCount(value) == uses && module_.useCount(pointer) == uses &&
               (isWhole || matchParts(value, pointer));
    }

    const Module& module_;
    const Types& types_;
    const Instruction* next_;
};

}  // namespace

std::optional<PiecewiseCopy> findPiecewiseCopy(const Module& module, const Types& types,
                                               const Instruction& first) {
    const Instruction& second = *(&first + 1);
    if (first.op != spv::Op::OpCompositeExtract || second.op != spv::Op::OpAccessChain) {
        return std::nullopt;
    }

    CopyMatcher matcher(module, types, first);
    if (!matcher.matchParts(first[0], second[0])) {
        return std::nullopt;
    }
    return PiecewiseCopy{first[0], second[0], matcher.last()};
}

}  // namespace baton::compiler::spirv
