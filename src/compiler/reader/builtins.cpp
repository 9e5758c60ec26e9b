#include "compiler/reader/reader.hpp"

namespace baton::compiler::reader {

Expr Reader::localIndex() {
    if (signature_.invocationCount == 1) {
        return u32(0);
    }
    return Expr(builder_, builder_.input(ir::Op::SubgroupId)) * signature_.laneCount + lane();
}

// Each four lanes are a square of two by two.
Expr Reader::localIdInQuads(uint32_t axis) {
    const uint32_t* size = info_.workgroupSize;
    if (size[0] % 2 != 0 || size[1] % 2 != 0) {
        failInvalid("derivatives in quads need a workgroup of even width and height");
    }

    const Expr quad = localIndex() / 4;
    if (axis == 0) {
        return quad % (size[0] / 2) * 2 + (lane() & 1);
    }
    const Expr row = quad / (size[0] / 2) * 2 + (lane() >> 1 & 1);
    return axis == 1 ? row % size[1] : row / size[1];
}

// The lanes past the end of a workgroup are never active, so the last axis needs no remainder.
Expr Reader::localId(uint32_t axis) {
    if (derivativeGroups_ == spv::ExecutionMode::DerivativeGroupQuadsNV) {
        return localIdInQuads(axis);
    }

    const uint32_t* size = info_.workgroupSize;
    uint32_t below = 1;
    for (uint32_t i = 0; i < axis; ++i) {
        below *= size[i];
    }
    if (size[axis] == 1) {
        return u32(0);
    }

    // Where rows are whole subgroups, the lane takes no part in the division.
    const uint32_t laneCount = signature_.laneCount;
    const Expr subgroup(builder_, builder_.input(ir::Op::SubgroupId));
    const bool isLastAxis = below * size[axis] == signature_.invocationCount;
    if (axis == 0 && !isLastAxis && size[0] % laneCount == 0) {
        return subgroup % (size[0] / laneCount) * laneCount + lane();
    }
    const Expr position =
        below % laneCount == 0 ? subgroup / (below / laneCount) : localIndex() / below;
    return isLastAxis ? position : position % size[axis];
}

// The words of a variable that is one built-in, or a block of them.
Exprs Reader::inputValue(Id variable) {
    const auto valueOf = [&](Id id, uint32_t member) {
        return builtinValue(static_cast<spv::BuiltIn>(
            module_.requiredDecoration(id, spv::Decoration::BuiltIn, "BuiltIn", member)));
    };

    const TypeInfo& type = types_[objectOf(variable).type->pointee];
    if (type.members.empty()) {
        return valueOf(variable, spirv::kWholeObject);
    }

    Exprs words;
    for (uint32_t member = 0; member < type.childCount; ++member) {
        const Exprs part = valueOf(type.id, member);
        words.insert(words.end(), part.begin(), part.end());
    }
    return words;
}

// Those that no record holds.
Exprs Reader::builtinValue(spv::BuiltIn builtin) {
    if (builtin == spv::BuiltIn::DeviceIndex) {
        return {u32(0)};
    }

    Exprs value = subgroupBuiltin(builtin);
    if (!value.empty()) {
        signature_.interface.flags |= shader::kStageSeesSubgroup;
        return value;
    }

    value = signature_.isGraphics() ? drawBuiltin(builtin) : workgroupBuiltin(builtin);
    if (value.empty()) {
        failUnsupported("the built-in " + std::to_string(static_cast<uint32_t>(builtin)) +
                        " as an input of this stage");
    }
    return value;
}

Exprs Reader::drawBuiltin(spv::BuiltIn builtin) {
    using shader::StageArguments;
    switch (builtin) {
        case spv::BuiltIn::BaseVertex:
            return {loadArgument(offsetof(StageArguments, baseVertex), ir::Type::I32)};
        case spv::BuiltIn::BaseInstance:
            return {loadArgument(offsetof(StageArguments, baseInstance), ir::Type::I32)};
        case spv::BuiltIn::DrawIndex:
            return {loadArgument(offsetof(StageArguments, drawIndex), ir::Type::I32)};
        case spv::BuiltIn::ViewIndex:
            return {loadArgument(offsetof(StageArguments, viewIndex), ir::Type::I32)};
        case spv::BuiltIn::PatchVertices:
            return {loadArgument(offsetof(StageArguments, patchVertexCount), ir::Type::I32)};
        case spv::BuiltIn::InvocationId:
            return {Expr(builder_, builder_.input(ir::Op::SubgroupId))};
        case spv::BuiltIn::HelperInvocation:
            return {~isLive()};
        default:
            return {};
    }
}

Exprs Reader::workgroupBuiltin(spv::BuiltIn builtin) {
    const auto eachAxis = [](const auto& value) { return Exprs{value(0), value(1), value(2)}; };
    const auto groupId = [&](uint32_t axis) {
        return Expr(builder_, builder_.input(ir::Op::WorkgroupId, axis));
    };

    switch (builtin) {
        case spv::BuiltIn::NumWorkgroups:
            return eachAxis([&](uint32_t axis) {
                return loadArgument(
                    offsetof(shader::DispatchArguments, groupCount) + size_t{4} * axis,
                    ir::Type::I32);
            });
        case spv::BuiltIn::WorkgroupSize:
            return eachAxis([&](uint32_t axis) { return u32(info_.workgroupSize[axis]); });
        case spv::BuiltIn::WorkgroupId:
            return eachAxis(groupId);
        case spv::BuiltIn::LocalInvocationId:
            return eachAxis([&](uint32_t axis) { return localId(axis); });
        case spv::BuiltIn::GlobalInvocationId:
            return eachAxis([&](uint32_t axis) {
                return groupId(axis) * info_.workgroupSize[axis] + localId(axis);
            });
        case spv::BuiltIn::LocalInvocationIndex:
            if (derivativeGroups_ == spv::ExecutionMode::DerivativeGroupQuadsNV) {
                const uint32_t* size = info_.workgroupSize;
                return {(localId(2) * size[1] + localId(1)) * size[0] + localId(0)};
            }
            return {localIndex()};
        case spv::BuiltIn::NumSubgroups:
            return {u32(signature_.subgroupCount())};
        case spv::BuiltIn::SubgroupId:
            return {Expr(builder_, builder_.input(ir::Op::SubgroupId))};
        default:
            return {};
    }
}

Exprs Reader::subgroupBuiltin(spv::BuiltIn builtin) {
    const auto lanesFrom = [&](Expr first) {
        return u32(UINT32_MAX) << first & ((1U << signature_.laneCount) - 1);
    };

    switch (builtin) {
        case spv::BuiltIn::SubgroupSize:
            return {u32(signature_.laneCount)};
        case spv::BuiltIn::SubgroupLocalInvocationId:
            return {lane()};
        case spv::BuiltIn::SubgroupEqMask:
            return ballotVector(u32(1) << lane());
        case spv::BuiltIn::SubgroupGeMask:
            return ballotVector(lanesFrom(lane()));
        case spv::BuiltIn::SubgroupGtMask:
            return ballotVector(lanesFrom(lane() + 1));
        case spv::BuiltIn::SubgroupLeMask:
            return ballotVector((u32(2) << lane()) - 1);
        case spv::BuiltIn::SubgroupLtMask:
            return ballotVector((u32(1) << lane()) - 1);
        default:
            return {};
    }
}

}  // namespace baton::compiler::reader
