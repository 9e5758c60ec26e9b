#pragma once

#include <cstdint>

#include "base/settings.hpp"
#include "shader/kernel.hpp"

namespace baton::exec {

// What BATON_GROUP_ORDER and BATON_POISON ask of a kernel's workgroups.
struct GroupTreatment {
    GroupOrder order = GroupOrder::Forward;
    uint64_t seed = 0;
    bool poisonsMemory = false;

    // Leaves out what does not apply to this kernel.
    static GroupTreatment choose(const Settings& settings, const shader::KernelInfo& info);

    bool isPlain() const { return order == GroupOrder::Forward && !poisonsMemory; }
};

// Runs the workgroups of one dispatch singly, as a treatment says.
class GroupWalk {
public:
    GroupWalk(const GroupTreatment& treatment, uint64_t groupCount);

    // The workgroup that runs at a step. Each comes once.
    uint64_t groupAt(uint64_t step) const;

    void run(shader::KernelFunction function, const shader::KernelInfo& info,
             const shader::DispatchArguments& arguments, std::byte* scratch, uint64_t firstStep,
             uint64_t endStep) const;

private:
    bool poisonsMemory_;
    uint64_t groupCount_;
    uint64_t start_ = 0;
    uint64_t stride_ = 1;
};

}  // namespace baton::exec
