// The only file that uses LLVM's C++ interface. The C one runs passes only through the pass
// builder, which would link every pass there is into the module and slow its loading.
#include "compiler/backend/machine_code.hpp"

#include <llvm-c/Target.h>
#include <llvm/Analysis/TargetTransformInfo.h>
#include <llvm/CodeGen/Passes.h>
#include <llvm/IR/Instructions.h>
#include <llvm/IR/LegacyPassManager.h>
#include <llvm/IR/Module.h>
#include <llvm/IR/Verifier.h>
#include <llvm/MC/TargetRegistry.h>
#include <llvm/Pass.h>
#include <llvm/PassInfo.h>
#include <llvm/Support/CommandLine.h>
#include <llvm/Support/raw_ostream.h>
#include <llvm/Target/TargetMachine.h>
#include <llvm/Transforms/Scalar.h>
#include <llvm/Transforms/Utils/PromoteMemToReg.h>
#include <llvm/Transforms/Utils/SSAUpdater.h>

#include <algorithm>
#include <map>
#include <mutex>

#include "compiler/error.hpp"

namespace baton::compiler::backend {
namespace {

using Machine = std::unique_ptr<llvm::TargetMachine>;

// These belong to the module's own copy of LLVM. Looking for stores to join takes cubic time, and
// looking far for the best place to spill a value takes quadratic time. The fast selector knows few
// vector instructions, and failing at one costs more than it saves. No kernel has tile registers.
constexpr std::pair<const char*, const char*> kLlvmOptions[] = {
    {"combiner-store-merging", "false"},
    {"fast-isel", "false"},
    {"grow-region-complexity-budget", "1000"},
    {"x86-tile-ra", "false"},
};

// A machine is costly to make and serves one thread at a time, so idle ones are kept.
class MachinePool {
public:
    MachinePool() {
        LLVMInitializeNativeTarget();
        LLVMInitializeNativeAsmPrinter();

        for (const auto& [name, value] : kLlvmOptions) {
            if (llvm::cl::Option* option = llvm::cl::getRegisteredOptions().lookup(name)) {
                option->addOccurrence(0, name, value);
            }
        }
    }

    Machine take(const Target& target) {
        const std::scoped_lock lock(mutex_);
        auto idle = idle_.extract(target.cpu);
        return idle ? std::move(idle.mapped()) : make(target);
    }

    void give(const Target& target, Machine machine) {
        const std::scoped_lock lock(mutex_);
        idle_.emplace(target.cpu, std::move(machine));
    }

private:
    static Machine make(const Target& target) {
        std::string error;
        const llvm::Target* found = llvm::TargetRegistry::lookupTarget(LLVM_HOST_TRIPLE, error);
        if (found == nullptr) {
            failInternal(error);
        }
        return Machine(found->createTargetMachine(
            LLVM_HOST_TRIPLE, target.cpu, target.features, llvm::TargetOptions(), llvm::Reloc::PIC_,
            llvm::CodeModel::Small, llvm::CodeGenOptLevel::Less));
    }

    std::mutex mutex_;
    std::multimap<std::string, Machine> idle_;
};

// The code generator's passes that find nothing to gain in a kernel.
constexpr std::string_view kNeedlessPasses[] = {"consthoist",
                                                "early-ifcvt",
                                                "early-tailduplication",
                                                "expand-memcmp",
                                                "lrshrink",
                                                "machine-combiner",
                                                "machine-scheduler",
                                                "machinelicm",
                                                "mergeicmps",
                                                "partially-inline-libcalls",
                                                "post-RA-sched",
                                                "postra-machine-sink",
                                                "replace-with-veclib",
                                                "shrink-wrap",
                                                "stack-coloring",
                                                "tlshoist",
                                                "x86-avoid-SFB",
                                                "x86-cf-opt",
                                                "x86-cmov-conversion",
                                                "x86-domain-reassignment",
                                                "x86-lvi-load",
                                                "x86-optimize-LEAs",
                                                "x86-partial-reduction"};

// These make values live through the whole of a kernel, and allocating registers for many of
// those takes quadratic time. In a kernel this large, most would be spilled anyway.
constexpr std::string_view kHoistingPasses[] = {"canon-freeze", "early-machinelicm", "loop-reduce"};
constexpr unsigned kMaxInstructionsForHoisting = 3000;

// Each of these takes time that grows faster than the number of blocks.
constexpr std::string_view kPassesOverBlocks[] = {
    "block-placement", "branch-folder",   "break-false-deps",
    "codegenprepare",  "machine-cse",     "machine-sink",
    "peephole-opt",    "tailduplication", "x86-execution-domain-fix"};
constexpr size_t kMaxBlocksForPolish = 1000;

// Selecting instructions takes time that grows with the square of a block's length.
constexpr unsigned kMaxBlockInstructions = 1024;

// The greedy register allocator is slow on very long code without branches, and the basic one on
// code with many.
bool suitsBasicAllocator(const llvm::Function& kernel) {
    constexpr unsigned kMinInstructions = 30000;
    constexpr unsigned kMinInstructionsPerBlock = 16;
    const unsigned count = kernel.getInstructionCount();
    return count >= kMinInstructions && count / kernel.size() >= kMinInstructionsPerBlock;
}

// It must run last of the passes over LLVM's IR, since others would join the pieces again.
class BlockSplitter : public llvm::FunctionPass {
public:
    BlockSplitter() : FunctionPass(identity) {}

    bool runOnFunction(llvm::Function& function) override {
        std::vector<llvm::Instruction*> cuts;
        for (llvm::BasicBlock& block : llvm::drop_begin(function)) {
            unsigned length = 0;
            for (llvm::Instruction& instruction : block) {
                if (!llvm::isa<llvm::PHINode>(instruction) &&
                    ++length % kMaxBlockInstructions == 0) {
                    cuts.push_back(&instruction);
                }
            }
        }

        for (llvm::Instruction* cut : llvm::reverse(cuts)) {
            cut->getParent()->splitBasicBlock(cut);
        }
        return !cuts.empty();
    }

private:
    static inline char identity = 0;
};

class PassList : public llvm::legacy::PassManager {
public:
    PassList(const llvm::Function& kernel, const Target& target)
        : hoists_(kernel.getInstructionCount() <= kMaxInstructionsForHoisting),
          polishes_(kernel.size() <= kMaxBlocksForPolish),
          sinks_(!target.keepsOrder),
          allocatesSimply_(suitsBasicAllocator(kernel)) {}

    void add(llvm::Pass* pass) override {
        const llvm::PassInfo* info = llvm::Pass::lookupPassInfo(pass->getPassID());
        const std::string_view name = info != nullptr ? info->getPassArgument() : "";
        const bool isLastOverIr = name == "codegenprepare";
        if (llvm::is_contained(kNeedlessPasses, name) ||
            (!hoists_ && llvm::is_contained(kHoistingPasses, name)) ||
            (!sinks_ && name == "machine-sink") ||
            (!polishes_ && llvm::is_contained(kPassesOverBlocks, name))) {
            delete pass;
        } else if (allocatesSimply_ && name == "greedy") {
            delete pass;
            PassManager::add(llvm::createBasicRegisterAllocator());
        } else {
            PassManager::add(pass);
        }

        if (isLastOverIr) {
            PassManager::add(new BlockSplitter);
        }
    }

private:
    bool hoists_;
    bool polishes_;
    bool sinks_;
    bool allocatesSimply_;
};

// Turns locals into SSA values. LLVM's own pass for this walks the rest of the function for each
// one; the updater walks only from the loads back to the stores.
void promoteLocals(llvm::Function& function) {
    for (llvm::Instruction& local : llvm::make_early_inc_range(function.getEntryBlock())) {
        const auto* allocation = llvm::dyn_cast<llvm::AllocaInst>(&local);
        if (allocation == nullptr || !llvm::isAllocaPromotable(allocation)) {
            continue;
        }

        llvm::SmallVector<llvm::Instruction*, 8> accesses;
        for (llvm::User* user : local.users()) {
            accesses.push_back(llvm::cast<llvm::Instruction>(user));
        }
        llvm::SSAUpdater updater;
        llvm::LoadAndStorePromoter(accesses, updater).run(accesses);
        local.eraseFromParent();
    }
}

// The code generator would crash on a malformed module.
void verify(const llvm::Module& module) {
    std::string message;
    llvm::raw_string_ostream stream(message);
    if (llvm::verifyModule(module, &stream)) {
        failInternal("the generated code is malformed: " + message);
    }
}

std::vector<std::byte> runPasses(llvm::Module& module, llvm::TargetMachine& machine,
                                 const Target& target) {
    llvm::SmallVector<char, 0> output;
    llvm::raw_svector_ostream stream(output);

    llvm::Function& kernel = *module.begin();
    promoteLocals(kernel);

    PassList passes(kernel, target);
    passes.add(llvm::createTargetTransformInfoWrapperPass(machine.getTargetIRAnalysis()));

    passes.add(llvm::createEarlyCSEPass());
    passes.add(llvm::createCFGSimplificationPass());
    if (target.isHasty) {
        passes.add(new BlockSplitter);
    }

    machine.setOptLevel(target.isHasty ? llvm::CodeGenOptLevel::None : llvm::CodeGenOptLevel::Less);
    if (machine.addPassesToEmitFile(passes, stream, nullptr, llvm::CodeGenFileType::ObjectFile)) {
        failInternal("LLVM cannot generate code for this CPU");
    }
    passes.run(module);

    const auto* bytes = reinterpret_cast<const std::byte*>(output.data());
    return {bytes, bytes + output.size()};
}

}  // namespace

std::vector<std::byte> generateObject(LLVMModuleRef module, const Target& target) {
    // It is never destroyed, so that a program may exit while another thread compiles.
    static auto* const pool = new MachinePool;
    Machine machine = pool->take(target);

    llvm::Module& unwrapped = *llvm::unwrap(module);
    unwrapped.setTargetTriple(LLVM_HOST_TRIPLE);
    unwrapped.setDataLayout(machine->createDataLayout());
    verify(unwrapped);

    std::vector<std::byte> code = runPasses(unwrapped, *machine, target);
    pool->give(target, std::move(machine));
    return code;
}

}  // namespace baton::compiler::backend
