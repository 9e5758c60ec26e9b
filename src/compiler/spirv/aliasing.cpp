#include "compiler/spirv/aliasing.hpp"

#include <set>
#include <unordered_map>

#include "compiler/spirv/module.hpp"

namespace baton::compiler::spirv {
namespace {

using spv::Decoration;

class AliasingFinder {
public:
    // The result type and the result count as operands.
    void visit(const Instruction& raw) {
        if (raw.size() < 2) {
            return;
        }

        switch (raw.op) {
            case spv::Op::OpDecorate:
                return noteDecoration(raw[0], static_cast<Decoration>(raw[1]));
            case spv::Op::OpGroupDecorate:
                return noteGroup(raw[0], raw.operands.subspan(1));
            case spv::Op::OpTypeForwardPointer:
            case spv::Op::OpTypePointer:
                return notePointer(raw);
            case spv::Op::OpTypeArray:
                return inherit(raw[0], raw[1]);
            case spv::Op::OpVariable:
            case spv::Op::OpFunctionParameter:
                return noteDeclaration(raw[0], raw[1]);
            default:
                return;
        }
    }

    const std::vector<uint32_t>& missingDecorations() const { return missing_; }

private:
    void noteDecoration(Id id, Decoration kind) {
        if (kind == Decoration::Aliased || kind == Decoration::Restrict) {
            settled_.emplace(id, Decoration::Aliased);
        } else if (kind == Decoration::AliasedPointer || kind == Decoration::RestrictPointer) {
            settled_.emplace(id, Decoration::AliasedPointer);
        }
    }

    void noteGroup(Id group, std::span<const Id> targets) {
        for (const Decoration kind : {Decoration::Aliased, Decoration::AliasedPointer}) {
            for (const Id target : targets) {
                if (settled_.contains({group, kind})) {
                    settled_.emplace(target, kind);
                }
            }
        }
    }

    void notePointer(const Instruction& raw) {
        if (static_cast<spv::StorageClass>(raw[1]) == spv::StorageClass::PhysicalStorageBuffer) {
            neededByType_[raw[0]] = Decoration::Aliased;
        } else if (raw.size() > 2 && neededByType_.contains(raw[2])) {
            neededByType_[raw[0]] = Decoration::AliasedPointer;
        }
    }

    void inherit(Id array, Id element) {
        const auto found = neededByType_.find(element);
        if (found != neededByType_.end()) {
            neededByType_.emplace(array, found->second);
        }
    }

    void noteDeclaration(Id type, Id id) {
        constexpr uint32_t kDecorate =
            3U << spv::WordCountShift | static_cast<uint32_t>(spv::Op::OpDecorate);

        const auto needed = neededByType_.find(type);
        if (needed != neededByType_.end() && !settled_.contains({id, needed->second})) {
            missing_.insert(missing_.end(), {kDecorate, id, static_cast<uint32_t>(needed->second)});
        }
    }

    std::unordered_map<Id, Decoration> neededByType_;
    std::set<std::pair<Id, Decoration>> settled_;
    std::vector<uint32_t> missing_;
};

}  // namespace

void addDefaultAliasing(std::vector<uint32_t>& words) {
    AliasingFinder finder;
    auto firstType = words.end();
    for (auto at = words.begin() + kHeaderWords; at != words.end();
         at += *at >> spv::WordCountShift) {
        const auto op = static_cast<spv::Op>(*at & spv::OpCodeMask);
        finder.visit({.op = op, .operands = {at + 1, at + (*at >> spv::WordCountShift)}});
        if (firstType == words.end() && declaresType(op)) {
            firstType = at;
        }
    }

    const std::vector<uint32_t>& missing = finder.missingDecorations();
    words.insert(firstType, missing.begin(), missing.end());
}

}  // namespace baton::compiler::spirv
