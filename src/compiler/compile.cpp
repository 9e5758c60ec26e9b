// The stages of the compiler, in order.
#include "compiler/compile.hpp"

#include <memory>

#include "compiler/backend/linker.hpp"
#include "compiler/backend/machine_code.hpp"
#include "compiler/codegen/emit_kernel.hpp"
#include "compiler/passes/dead_code.hpp"
#include "compiler/passes/merge_accesses.hpp"
#include "compiler/passes/rewrite.hpp"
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
        const bool isSerial = node->op == ir::Op::CallHelper || node->op == ir::Op::Atomic;
        operations += isSerial ? kCallCost : 1;
        info.hasLoops |= node->op == ir::Op::Loop ? 1 : 0;
    });
    info.workgroupCost = static_cast<uint32_t>(
        std::min<uint64_t>(uint64_t{operations} * function.signature.subgroupCount(), UINT32_MAX));
}

}  // namespace

std::vector<std::byte> compile(const shader::CompileRequest& request) {
    // Constants are folded on the program's thread.
    const shader::DefaultFloatMode floatMode;
    const backend::Target target = backend::Target::forHost(request.options.vectorWidth);

    const std::vector<uint32_t> words = spirv::stripAndValidate(request.spirv);
    ir::Signature signature{.hasHalfConversion = target.hasHalfConversion};
    auto function = std::make_unique<ir::Function>(signature);
    shader::KernelInfo info = reader::readShader(spirv::Module(words), request, *function);

    function = optimize(std::move(function));
    estimateCost(*function, info);

    const analysis::Divergence facts(*function, request.options.allVarying != 0);
    codegen::Code code;
    info.scratchBytes = codegen::emitKernel(*function, facts, target, code);
    return backend::linkBlob(backend::generateObject(code.module(), target), codegen::kKernelName,
                             info);
}

}  // namespace baton::compiler
