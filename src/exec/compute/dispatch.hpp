#pragma once

#include "base/atomic.hpp"
#include "exec/command_stream.hpp"
#include "exec/compute/group_walk.hpp"
#include "shader/kernel.hpp"

namespace baton::shader {
class LoadedKernel;
}

namespace baton::exec {

// Code with the same results as a pipeline's own, which is made for the dispatches that take its
// time. Thread-safe, and it throws nothing.
class FasterCode {
public:
    virtual ~FasterCode() = default;

    // Null if there is none for these arguments yet.
    virtual const shader::LoadedKernel* find(const shader::DispatchArguments& arguments) = 0;
    virtual void noteTime(const shader::DispatchArguments& arguments, uint64_t spentNs) = 0;
};

// A pipeline's code, as a dispatch sees it.
struct Kernel {
    shader::KernelFunction function = nullptr;
    shader::KernelInfo info;
    const Named* pipeline = nullptr;
    GroupTreatment treatment;
    FasterCode* faster = nullptr;

    // How long a workgroup took last time, if the kernel has loops. It only decides how early the
    // pool is asked for help.
    mutable Atomic<uint64_t> recentGroupNs{0};
};

struct Dispatch {
    static constexpr const char* kName = "vkCmdDispatch";
    static constexpr Ordering kOrdering = Ordering::ByStage;
    static constexpr Stages kStages = stage::kCompute;

    const Kernel* kernel;
    shader::DispatchArguments arguments;

    void run(Context& context) const;
};

struct DispatchIndirect {
    static constexpr const char* kName = "vkCmdDispatchIndirect";
    static constexpr Ordering kOrdering = Ordering::ByStage;
    static constexpr Stages kStages = stage::kIndirect | stage::kCompute;

    const Kernel* kernel;
    shader::DispatchArguments arguments;
    // Three 32-bit counts, which replace those of the arguments.
    const std::byte* groupCount;

    void run(Context& context) const;
};

}  // namespace baton::exec
