#include "compiler/reader/reader.hpp"

#include <algorithm>
#include <bit>

#include "shader/limits.hpp"

namespace baton::compiler::reader {
namespace {

bool isSubgroupCapability(const Instruction& instruction) {
    if (instruction.op != spv::Op::OpCapability) {
        return false;
    }
    const auto capability = static_cast<spv::Capability>(instruction[0]);
    return (capability >= spv::Capability::GroupNonUniform &&
            capability <= spv::Capability::GroupNonUniformQuad) ||
           capability == spv::Capability::SubgroupBallotKHR ||
           capability == spv::Capability::SubgroupVoteKHR ||
           capability == spirv::kCooperativeMatrix ||
           capability == spv::Capability::GroupNonUniformRotateKHR;
}

bool isModeOf(const Instruction& instruction, Id entry) {
    return (instruction.op == spv::Op::OpExecutionMode ||
            instruction.op == spv::Op::OpExecutionModeId) &&
           instruction[0] == entry;
}

struct StageName {
    spv::ExecutionModel model;
    const char* text;
};

StageName nameOf(shader::Stage stage) {
    switch (stage) {
        case shader::Stage::Vertex:
            return {spv::ExecutionModel::Vertex, "vertex"};
        case shader::Stage::Fragment:
            return {spv::ExecutionModel::Fragment, "fragment"};
        case shader::Stage::Control:
            return {spv::ExecutionModel::TessellationControl, "tessellation control"};
        case shader::Stage::Evaluation:
            return {spv::ExecutionModel::TessellationEvaluation, "tessellation evaluation"};
        case shader::Stage::Geometry:
            return {spv::ExecutionModel::Geometry, "geometry"};
        default:
            return {spv::ExecutionModel::GLCompute, "compute"};
    }
}

}  // namespace

shader::KernelInfo readShader(const spirv::Module& module, const shader::CompileRequest& request,
                              ir::Function& function) {
    return Reader(module, request, function).read();
}

Reader::Reader(const spirv::Module& module, const shader::CompileRequest& request,
               ir::Function& function)
    : module_(module),
      request_(request),
      builder_(function),
      signature_(function.signature),
      types_(module) {}

shader::KernelInfo Reader::read() {
    const Instruction& entryPoint = findEntryPoint();
    const auto blame = [&](shader::CompileStatus status, const std::string& what) {
        const Instruction& culprit = current_ != nullptr ? *current_ : entryPoint;
        return CompileError(status, culprit.describe() + ": " + what);
    };

    try {
        signature_.keepsHalvesWide = signature_.hasHalfConversion && !signature_.isGraphics() &&
                                     module_.hasCapability(spv::Capability::Float16);
        findConstantTables();
        for (const Instruction& instruction : module_.globals()) {
            current_ = &instruction;
            readGlobal(instruction);
        }

        current_ = &entryPoint;
        readExecutionModes(entryPoint[1]);
        if (signature_.isGraphics()) {
            if (signature_.laneCount == 0) {
                signature_.laneCount = chooseLaneCount();
                signature_.canWiden =
                    !canSeeSubgroups() && request_.options.requiredSubgroupSize == 0;
            }
            signature_.invocationCount = signature_.laneCount;
            startPrimitiveStage();
            declareStageVariables(entryPoint);
        } else {
            readWorkgroupSize(entryPoint[1]);
        }
        if (signature_.laneCount == 0) {
            signature_.laneCount = chooseLaneCount();
            signature_.canWiden =
                !canSeeSubgroups() &&
                signature_.invocationCount % (2 * request_.options.vectorWidth) == 0;
        }

        if (request_.options.probes != 0) {
            startProbing();
        }
        initializeGlobals(entryPoint);
        inlineCall(entryPoint[1], {});
        if (builder_.isReachable()) {
            finishStage();
        }
        builder_.finish();
        if (probing_) {
            probing_->sites.finish();
        }
    } catch (const CompileError& error) {
        throw blame(error.status(), error.what());
    } catch (const std::out_of_range&) {
        throw blame(shader::CompileStatus::InvalidShader, "an operand has too few components");
    }

    info_.laneCount = signature_.laneCount;
    return info_;
}

const Instruction& Reader::findEntryPoint() const {
    // Such a module may have unstructured control flow and raw pointers.
    if (module_.hasCapability(spv::Capability::Kernel) ||
        module_.hasCapability(spv::Capability::Addresses)) {
        failUnsupported("OpCapability: a module for OpenCL");
    }

    const StageName stage = nameOf(signature_.stage);
    for (const Instruction& instruction : module_.globals()) {
        if (instruction.op == spv::Op::OpEntryPoint &&
            static_cast<spv::ExecutionModel>(instruction[0]) == stage.model &&
            instruction.text(2) == request_.entryPoint) {
            return instruction;
        }
    }
    failInvalid(std::string("no ") + stage.text + " OpEntryPoint is named \"" +
                std::string(request_.entryPoint) + "\"");
}

void Reader::readExecutionModes(Id entry) {
    for (const Instruction& instruction : module_.globals()) {
        if (!isModeOf(instruction, entry)) {
            continue;
        }

        const auto mode = static_cast<spv::ExecutionMode>(instruction[1]);
        if (mode == spv::ExecutionMode::EarlyFragmentTests) {
            signature_.interface.flags |= shader::kStageHasEarlyFragmentTests;
        } else if (mode == spv::ExecutionMode::DenormFlushToZero ||
                   mode == spv::ExecutionMode::RoundingModeRTZ) {
            current_ = &instruction;
            failUnsupported("flushing denormals or rounding towards zero");
        } else if (mode == spv::ExecutionMode::DerivativeGroupQuadsNV ||
                   mode == spv::ExecutionMode::DerivativeGroupLinearNV) {
            derivativeGroups_ = mode;
        } else {
            readPrimitiveMode(instruction);
        }
    }
}

void Reader::readWorkgroupSize(Id entry) {
    std::array<uint64_t, 3> size = {};
    for (const Instruction& instruction : module_.globals()) {
        if (isModeOf(instruction, entry)) {
            const auto mode = static_cast<spv::ExecutionMode>(instruction[1]);
            if (mode == spv::ExecutionMode::LocalSize) {
                size = {instruction[2], instruction[3], instruction[4]};
            } else if (mode == spv::ExecutionMode::LocalSizeId) {
                size = {constantOf(instruction[2]), constantOf(instruction[3]),
                        constantOf(instruction[4])};
            }
        }

        // Constants follow the execution modes, and this one overrides them.
        if (instruction.op != spv::Op::OpVariable && instruction.type != 0 &&
            module_.decoration(instruction.result, spv::Decoration::BuiltIn) ==
                static_cast<uint32_t>(spv::BuiltIn::WorkgroupSize)) {
            const ir::Values& axes = scalarsOf(instruction.result);
            size = {axes.at(0)->immediate, axes.at(1)->immediate, axes.at(2)->immediate};
        }
    }

    uint64_t invocations = 1;
    for (size_t axis = 0; axis < 3; ++axis) {
        info_.workgroupSize[axis] = static_cast<uint32_t>(size[axis]);
        invocations *= std::min<uint64_t>(size[axis], shader::kMaxWorkgroupInvocations + 1);
    }
    if (invocations == 0) {
        failInvalid("the workgroup size is missing or zero");
    }
    if (invocations > shader::kMaxWorkgroupInvocations) {
        failTooLarge("the workgroup size", shader::kMaxWorkgroupInvocations);
    }
    signature_.invocationCount = static_cast<uint32_t>(invocations);
}

bool Reader::canSeeSubgroups() const {
    return std::ranges::any_of(module_.globals(), isSubgroupCapability);
}

uint32_t Reader::subgroupSize() const {
    const shader::CompileOptions& options = request_.options;
    return options.requiredSubgroupSize != 0 ? options.requiredSubgroupSize : options.vectorWidth;
}

// A shader that cannot see its subgroups may get narrower ones: those that do not straddle the
// rows of its workgroup, and so reach consecutive addresses.
uint32_t Reader::chooseLaneCount() const {
    const shader::CompileOptions& options = request_.options;
    if (canSeeSubgroups() || signature_.isGraphics()) {
        return subgroupSize();
    }

    const uint32_t row = info_.workgroupSize[0];
    if (row % options.vectorWidth != 0 && row % 8 == 0) {
        return 8;
    }
    return std::clamp(std::bit_ceil(signature_.invocationCount), shader::kMinSubgroupSize,
                      options.vectorWidth);
}

void Reader::readGlobal(const Instruction& instruction) {
    if (instruction.op == spirv::kOpTypeMatrix) {
        declareMatrix(instruction);
    } else if (spirv::declaresType(instruction.op)) {
        const bool isArray = instruction.op == spv::Op::OpTypeArray;
        types_.declare(instruction, isArray ? constantOf(instruction[1]) : 0);
    } else if (instruction.op == spv::Op::OpSpecConstantOp) {
        readOperation({static_cast<spv::Op>(instruction[0]), instruction.type, instruction.result,
                       instruction.operands.subspan(1)});
    } else if (instruction.type != 0 && instruction.op != spv::Op::OpVariable) {
        readConstant(instruction);
    }
}

void Reader::readConstant(const Instruction& instruction) {
    uint64_t bits = 0;
    switch (instruction.op) {
        case spv::Op::OpConstantTrue:
        case spv::Op::OpSpecConstantTrue:
            bits = 1;
            break;
        case spv::Op::OpConstantFalse:
        case spv::Op::OpSpecConstantFalse:
            break;
        case spv::Op::OpConstant:
        case spv::Op::OpSpecConstant:
            bits = instruction[0] | (instruction.size() > 1 ? uint64_t{instruction[1]} << 32 : 0);
            break;
        default:
            return readOperation(instruction);
    }

    const ir::Type type = types_[instruction.type].scalar;
    if (const auto id = module_.decoration(instruction.result, spv::Decoration::SpecId)) {
        const auto given =
            std::ranges::find(request_.specializations, *id, &shader::Specialization::constantId);
        if (given != request_.specializations.end()) {
            bits = type == ir::Type::Bool ? std::min<uint64_t>(given->bits, 1) : given->bits;
        }
    }
    define(instruction, ir::Values{builder_.constant(type, bits)});
}

void Reader::readOperation(const Instruction& instruction) {
    ++operationNumber_;
    if (instruction.op == spv::Op::OpFunctionCall) {
        const uint32_t result = inlineCall(instruction[0], instruction.operands.subspan(1));
        if (builder_.isReachable()) {
            loadValue(instruction, result);
        }
    } else if (instruction.op == spv::Op::OpExtInst) {
        readExtended(instruction);
    } else if ((instruction.op >= spv::Op::OpSampledImage &&
                instruction.op <= spv::Op::OpImageQuerySamples) ||
               instruction.op == spv::Op::OpImageTexelPointer) {
        readImage(instruction);
    } else if (!readMemory(instruction) && !readComposite(instruction) &&
               !readArithmetic(instruction) && !readSynchronization(instruction) &&
               !readSubgroup(instruction) && !readFragmentOperation(instruction) &&
               !readGeometryOperation(instruction) && !readCooperative(instruction)) {
        failUnsupported("this instruction");
    }
}

void Reader::readImage(const Instruction& instruction) {
    if (instruction.op == spv::Op::OpSampledImage) {
        define(instruction, ir::Values{scalarOf(instruction[0]), scalarsOf(instruction[1]).back()});
    } else if (instruction.op == spv::Op::OpImage) {
        define(instruction, scalarOf(instruction[0]));
    } else if (instruction.op == spv::Op::OpImageWrite) {
        unlessHelper([&] { image::lowerImageInstruction(builder_, instruction, *this); });
    } else {
        define(instruction, image::lowerImageInstruction(builder_, instruction, *this));
    }
}

}  // namespace baton::compiler::reader
