#include "exec/compute/group_walk.hpp"

#include <numeric>

#include "base/basics.hpp"
#include "base/poison.hpp"

namespace baton::exec {

// A GPU starts workgroups in order and runs many at once, so one that waits for an earlier one
// gets its answer. In another order, a few threads would wait for ever.
GroupTreatment GroupTreatment::choose(const Settings& settings, const shader::KernelInfo& info) {
    return {.order = info.mayWaitForOthers != 0 ? GroupOrder::Forward : settings.groupOrder,
            .seed = settings.groupOrderSeed,
            .poisonsMemory = settings.poisons(Poison::Workgroup) && info.workgroupMemoryBytes != 0};
}

// A stride with no factor in common with the count visits every workgroup, and needs no table.
GroupWalk::GroupWalk(const GroupTreatment& treatment, uint64_t groupCount)
    : poisonsMemory_(treatment.poisonsMemory), groupCount_(groupCount) {
    if (treatment.order == GroupOrder::Reverse) {
        start_ = groupCount - 1;
        stride_ = groupCount - 1;
    }

    if (treatment.order == GroupOrder::Random) {
        Random random(treatment.seed);
        start_ = random.below(groupCount);
        do {
            stride_ = random.below(groupCount);
        } while (std::gcd(stride_, groupCount) != 1);
    }
}

uint64_t GroupWalk::groupAt(uint64_t step) const {
    return static_cast<uint64_t>((start_ + __uint128_t{stride_} * step) % groupCount_);
}

void GroupWalk::run(shader::KernelFunction function, const shader::KernelInfo& info,
                    const shader::DispatchArguments& arguments, std::byte* scratch,
                    uint64_t firstStep, uint64_t endStep) const {
    uint64_t group = groupAt(firstStep);

    for (uint64_t step = firstStep; step < endStep; ++step) {
        if (poisonsMemory_) {
            poisonBytes(scratch, info.workgroupScratchBytes);
        }
        function(&arguments, scratch, group, group + 1);

        group += stride_;
        group -= group >= groupCount_ ? groupCount_ : 0;
    }
}

}  // namespace baton::exec
