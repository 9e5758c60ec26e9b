// What only a fragment shader can do: derivatives, interpolation and discarding.
#include <spirv/unified1/GLSL.std.450.h>

#include <algorithm>
#include <bit>

#include "compiler/image/view_access.hpp"
#include "compiler/reader/reader.hpp"

namespace baton::compiler::reader {
namespace {

// The bits of a lane's index that tell its column and its row in the quad.
constexpr uint32_t kQuadColumn = 1;
constexpr uint32_t kQuadRow = 2;

bool isAlwaysBound(const shader::BindingLayout& binding) {
    return binding.kind == shader::DescriptorKind::InlineUniformBlock ||
           (binding.partiallyBound == 0 && binding.count <= 1);
}

}  // namespace

void Reader::requireQuads() {
    if (!derivativeGroups_) {
        requireFragmentStage();
    }
}

void Reader::requireFragmentStage() const {
    if (!signature_.isFragment()) {
        failUnsupported("this instruction outside a fragment shader");
    }
}

bool Reader::readFragmentOperation(const Instruction& instruction) {
    if (instruction.op >= spv::Op::OpDPdx && instruction.op <= spv::Op::OpFwidthCoarse) {
        readDerivative(instruction);
    } else if (instruction.op == spv::Op::OpDemoteToHelperInvocation) {
        discard(builder_.boolean(true));
    } else if (instruction.op == spv::Op::OpIsHelperInvocationEXT) {
        define(instruction, ~isLive());
    } else {
        return false;
    }
    return true;
}

// The instructions come in threes, for x, y and both. Those that leave the choice open are fine.
void Reader::readDerivative(const Instruction& instruction) {
    requireQuads();
    const bool isCoarse = instruction.op >= spv::Op::OpDPdxCoarse;
    const uint32_t kind =
        (static_cast<uint32_t>(instruction.op) - static_cast<uint32_t>(spv::Op::OpDPdx)) % 3;

    const auto across = [&](Expr value, uint32_t axis) {
        const Expr first = lane() & ~(isCoarse ? kQuadColumn | kQuadRow : axis);
        return shuffle(value, first | axis) - shuffle(value, first);
    };
    defineEach(instruction, 0, [&](const Exprs& x) {
        if (kind < 2) {
            return across(x.at(0), kind == 0 ? kQuadColumn : kQuadRow);
        }
        return across(x.at(0), kQuadColumn).apply(ir::Op::FAbs) +
               across(x.at(0), kQuadRow).apply(ir::Op::FAbs);
    });
}

bool Reader::readInterpolation(const Instruction& instruction) {
    using Site = shader::InterpolationSite;
    const auto word = [&](size_t component) -> ir::Value {
        return image::wordAt(builder_, scalarsOf(instruction[3]), component);
    };

    Site site = Site::Centroid;
    ir::Values operands;
    if (instruction[1] == GLSLstd450InterpolateAtSample) {
        site = Site::Sample;
        operands = {word(0)};
    } else if (instruction[1] == GLSLstd450InterpolateAtOffset) {
        site = Site::Offset;
        operands = {word(0), word(1)};
    } else if (instruction[1] != GLSLstd450InterpolateAtCentroid) {
        return false;
    }

    requireFragmentStage();
    const Pointer pointer = pointerOf(instruction[2]);
    if (pointer.kind != Pointer::Kind::Record) {
        failInvalid("the interpolant is not an input");
    }

    const auto interpolate = [&](const spirv::Field& field) {
        if (field.builtin || (field.interpolation & shader::kInterpolateFlat) != 0) {
            return loadField(field, pointer);
        }
        const auto what = std::bit_cast<uint64_t>(ir::Interpolation{field.slot.value(), site});
        return builder_.convert(
            ir::Op::FloatConvert, field.type,
            builder_.append(ir::Op::Interpolate, ir::Type::F32, operands, what));
    };
    define(instruction, loadInput(pointer, interpolate));
    return true;
}

ir::Values Reader::fragmentPosition() {
    requireFragmentStage();
    const auto pixel = [&](uint32_t axis) {
        return builder_.convert(ir::Op::FloatToSigned, ir::Type::I32,
                                builder_.loadRow(shader::kSlotPosition + axis, ir::Type::F32));
    };
    return {pixel(0), pixel(1), builder_.loadRow(shader::kSlotLayer, ir::Type::I32)};
}

Expr Reader::isLive() {
    requireFragmentStage();
    return {builder_, builder_.append(ir::Op::IsLive, ir::Type::Bool, {})};
}

void Reader::unlessHelper(const std::function<void()>& body) {
    if (signature_.isFragment()) {
        builder_.ifThen(isLive(), body);
    } else {
        body();
    }
}

void Reader::discard(ir::Value condition) {
    requireFragmentStage();
    if (!condition->isConstant(0)) {
        builder_.append(ir::Op::Discard, ir::Type::Void, {&condition, 1});
    }
}

// After a plain `if (condition) discard;` the lanes stay on as helpers, as on most GPUs. That needs
// no mask, and later derivatives keep their values. They must really leave if a subgroup operation
// could see them, or if the condition may guard an address or a descriptor that nothing checks.
bool Reader::readLingeringKill(Id label, const Instruction& branch, Id merge) {
    if (branch.op != spv::Op::OpBranchConditional || (branch[1] == merge) == (branch[2] == merge)) {
        return false;
    }
    const bool killsIfTrue = branch[2] == merge;
    const spv::Op first = (&module_.definition(branch[killsIfTrue ? 1 : 2]) + 1)->op;
    if (first != spv::Op::OpKill && first != spv::Op::OpTerminateInvocation) {
        return false;
    }
    if (canSeeSubgroups() ||
        module_.hasCapability(spv::Capability::PhysicalStorageBufferAddresses) ||
        !std::ranges::all_of(request_.layout, isAlwaysBound)) {
        return false;
    }

    const Expr condition = scalarOf(branch[0]);
    discard(killsIfTrue ? condition : ~condition);
    storePhis(label, merge);
    return true;
}

}  // namespace baton::compiler::reader
