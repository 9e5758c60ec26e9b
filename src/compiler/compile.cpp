// The stages of the compiler, in order.
#include "compiler/compile.hpp"

#include <memory>
#include <optional>

#include "compiler/analysis/latency.hpp"
#include "compiler/analysis/parameters.hpp"
#include "compiler/analysis/stage_interface.hpp"
#include "compiler/analysis/stage_width.hpp"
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

// Between these numbers of nodes, the first tier is compiled in haste. With more, code that keeps
// every value on the stack might not fit on one.
constexpr uint32_t kFewestNodesForHaste = 300;
constexpr uint32_t kMostNodesForHaste = 16'000;

constexpr uint32_t kLeastCompileUs = 5'000;
constexpr uint32_t kCompileUsPerNode = 40;

bool couldSimplify(const ir::Function& function) {
    bool hasWork = false;
    ir::forEachNode(function.invocation, [&](const ir::Node* node) {
        hasWork = hasWork || node->op == ir::Op::Loop || node->op == ir::Op::LoadVariable ||
                  node->op == ir::Op::If;
    });
    return hasWork;
}

uint32_t countNodes(const ir::Function& function) {
    uint32_t count = 0;
    ir::forEachNode(function.dispatch, [&](const ir::Node*) { ++count; });
    return count;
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
    const uint64_t subgroups =
        uint64_t{signature.subgroupCount()} *
        (signature.isGraphics() ? std::max(kMaxLanes / signature.laneCount, 1U) : 1);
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
        const bool allVarying = request.options.allVarying != 0;
        optimize(request);
        facts.emplace(*function, allVarying);
        if (passes::RowWalks walks = passes::findRowWalks(*function, *facts);
            !walks.empty() && !isHasty) {
            rewrite({.unrolls = false, .rowWalks = std::move(walks)});
            facts.emplace(*function, allVarying);
        }
        if (signature.isFragment() && passes::releaseStrandedHelpers(*function, *facts)) {
            facts.emplace(*function, allVarying);
        }
        passes::mergeAccesses(*function, *facts);

        if (signature.isGraphics()) {
            analysis::completeInterface(*function, signature.interface);
        }
        estimateCost(*function, info);

        info.mayWaitForOthers = analysis::mayWaitForOthers(module, *function) ? 1 : 0;
        info.workgroupScratchBytes = ir::kWorkgroupPaddingBytes + signature.workgroupMemoryBytes;
        signature.subgroupOrder = info.mayWaitForOthers != 0 ? 0 : request.options.subgroupOrder;
    }

    void rewrite(const passes::RewriteOptions& options) {
        auto copy = std::make_unique<ir::Function>(signature);
        passes::rewrite(*function, *copy, options);
        passes::removeDeadCode(*copy);
        function = std::move(copy);
    }

    // The tiers part after the first round.
    void optimize(const shader::CompileRequest& request) {
        rewrite({});
        if (request.options.tier != shader::Tier::Only && !signature.isGraphics()) {
            planTiers(request);
        }

        const passes::RewriteOptions options{.unrolls = !isHasty, .parameters = request.parameters};
        if (signature.isRoundingSettled) {
            rewrite(
                {.unrolls = !isHasty, .settlesRounding = true, .parameters = request.parameters});
        }
        for (int round = 1; round < kRewriteRounds && !isHasty && couldSimplify(*function);
             ++round) {
            rewrite(options);
        }
    }

    void planTiers(const shader::CompileRequest& request) {
        const uint32_t size = countNodes(*function);
        const bool isLarge = size >= kFewestNodesForHaste && size <= kMostNodesForHaste;

        hotPlan = analysis::findParameters(*function);
        signature.isRoundingSettled =
            isLarge || hotPlan.parameterCount != 0 || request.options.tier == shader::Tier::Hot;
        hotPlan.compileUs =
            signature.isRoundingSettled ? kLeastCompileUs + kCompileUsPerNode * size : 0;
        isHasty = isLarge && request.options.tier == shader::Tier::First;

        for (const shader::KnownParameter& known : request.parameters) {
            if (known.place.source == shader::Parameter::kGroupLimit) {
                signature.lastGroup.at(known.place.offsetBytes) = known.value - 1;
            }
        }
    }

    uint32_t bestVectorCount() const {
        if (!signature.canWiden) {
            return 1;
        }
        if (signature.isGraphics()) {
            return analysis::chooseVectorCount(*function, *facts);
        }
        return analysis::isBoundByLatency(*function, *facts) ? 2 : 1;
    }

    shader::HotPlan hotPlan;
    bool isHasty = false;
    ir::Signature signature;
    std::unique_ptr<ir::Function> function;
    shader::KernelInfo info;
    std::optional<analysis::Divergence> facts;
};

}  // namespace

std::vector<std::byte> compile(const shader::CompileRequest& request) {
    // Constants are folded on the program's thread.
    const shader::DefaultFloatMode floatMode;
    backend::Target target = backend::Target::forHost(request.options.vectorWidth);

    const spirv::ValidModule valid =
        spirv::stripAndValidate(request.spirv, request.options.printDescriptor != 0);
    const spirv::Module module(valid.words);

    auto kernel = std::make_unique<Kernel>(module, request, target, 0);
    if (const uint32_t vectorCount = kernel->bestVectorCount(); vectorCount > 1) {
        kernel = std::make_unique<Kernel>(module, request, target,
                                          vectorCount * request.options.vectorWidth);
    }

    target.usesGathers = target.hasAvx2 && request.options.avoidsGathers == 0;
    target.isHasty = kernel->isHasty;
    target.keepsOrder = !kernel->signature.isGraphics();
    codegen::Code code;
    kernel->info.scratchBytes =
        codegen::emitKernel(*kernel->function, *kernel->facts, target, code);

    shader::BlobHeader header{
        .info = kernel->info, .interface = kernel->signature.interface, .hotPlan = kernel->hotPlan};
    valid.forgivenFault.copy(header.forgivenFault.data(), header.forgivenFault.size() - 1);
    return backend::linkBlob(backend::generateObject(code.module(), target), codegen::kKernelName,
                             header);
}

}  // namespace baton::compiler
