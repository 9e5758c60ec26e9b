// The stages of the compiler, in order.
#include "compiler/compile.hpp"

#include <memory>
#include <optional>

#include "compiler/analysis/latency.hpp"
#include "compiler/analysis/stage_interface.hpp"
#include "compiler/analysis/waiting.hpp"
#include "compiler/backend/linker.hpp"
#include "compiler/backend/machine_code.hpp"
#include "compiler/codegen/emit_kernel.hpp"
#include "compiler/passes/dead_code.hpp"
#include "compiler/passes/merge_accesses.hpp"
#include "compiler/passes/rewrite.hpp"
#include "compiler/passes/stranded_helpers.hpp"
#include "compiler/reader/read_shader.hpp"
#include "compiler/spirv/validate.hpp"
#include "shader/float_mode.hpp"

namespace baton::compiler {
namespace {

// The first round makes SSA form, which shows the second how long loops are. Unrolling those makes
// array indices constant for the third.
constexpr int kRewriteRounds = 3;

bool couldSimplify(const ir::Function& function) {
    bool hasWork = false;
    ir::forEachNode(function.invocation, [&](const ir::Node* node) {
        hasWork = hasWork || node->op == ir::Op::Loop || node->op == ir::Op::LoadVariable ||
                  node->op == ir::Op::If;
    });
    return hasWork;
}

std::unique_ptr<ir::Function> optimize(std::unique_ptr<ir::Function> function) {
    for (int round = 0; round < kRewriteRounds && (round == 0 || couldSimplify(*function));
         ++round) {
        auto copy = std::make_unique<ir::Function>(function->signature);
        passes::rewrite(*function, *copy);
        passes::removeDeadCode(*copy);
        function = std::move(copy);
    }
    passes::mergeAccesses(*function);
    return function;
}

void estimateCost(const ir::Function& function, shader::KernelInfo& info) {
    uint32_t operations = 0;
    ir::forEachNode(function.invocation, [&](const ir::Node* node) {
        constexpr uint32_t kCallCost = 50;
        const bool isSerial = node->op == ir::Op::CallHelper || node->op == ir::Op::Atomic ||
                              node->op == ir::Op::Interpolate;
        operations += isSerial ? kCallCost : 1;
        info.hasLoops |= node->op == ir::Op::Loop ? 1 : 0;
    });

    const ir::Signature& signature = function.signature;
    const uint64_t subgroups = uint64_t{signature.subgroupCount()} *
                               (signature.isGraphics() ? kMaxLanes / signature.laneCount : 1);
    info.workgroupCost =
        static_cast<uint32_t>(std::min<uint64_t>(operations * subgroups, UINT32_MAX));
}

// A shader as IR that is ready to be emitted.
struct Kernel {
    // A lane count of zero leaves it to the reader.
    Kernel(const spirv::Module& module, const shader::CompileRequest& request,
           const backend::Target& target, uint32_t laneCount)
        : signature{.stage = request.options.stage,
                    .laneCount = laneCount,
                    .hasHalfConversion = target.hasHalfConversion},
          function(std::make_unique<ir::Function>(signature)),
          info(reader::readShader(module, request, *function)) {
        function = optimize(std::move(function));
        facts.emplace(*function, request.options.allVarying != 0);
        if (signature.isFragment() && passes::releaseStrandedHelpers(*function, *facts)) {
            facts.emplace(*function, request.options.allVarying != 0);
        }
        if (signature.isGraphics()) {
            analysis::completeInterface(*function, signature.interface);
        }
        estimateCost(*function, info);

        info.mayWaitForOthers = analysis::mayWaitForOthers(module, *function) ? 1 : 0;
        info.workgroupScratchBytes = ir::kWorkgroupPaddingBytes + signature.workgroupMemoryBytes;
        signature.subgroupOrder = info.mayWaitForOthers != 0 ? 0 : request.options.subgroupOrder;
    }

    ir::Signature signature;
    std::unique_ptr<ir::Function> function;
    shader::KernelInfo info;
    std::optional<analysis::Divergence> facts;
};

}  // namespace

std::vector<std::byte> compile(const shader::CompileRequest& request) {
    // Constants are folded on the program's thread.
    const shader::DefaultFloatMode floatMode;
    const backend::Target target = backend::Target::forHost(request.options.vectorWidth);

    const spirv::ValidModule valid = spirv::stripAndValidate(request.spirv);
    const spirv::Module module(valid.words);

    auto kernel = std::make_unique<Kernel>(module, request, target, 0);
    if (kernel->signature.canWiden &&
        analysis::isBoundByLatency(*kernel->function, *kernel->facts)) {
        kernel = std::make_unique<Kernel>(module, request, target, 2 * request.options.vectorWidth);
    }

    codegen::Code code;
    kernel->info.scratchBytes =
        codegen::emitKernel(*kernel->function, *kernel->facts, target, code);

    shader::BlobHeader header{.info = kernel->info, .interface = kernel->signature.interface};
    valid.forgivenFault.copy(header.forgivenFault.data(), header.forgivenFault.size() - 1);
    return backend::linkBlob(backend::generateObject(code.module(), target), codegen::kKernelName,
                             header);
}

}  // namespace baton::compiler
