#include <array>

#include "api/descriptor/descriptor_set.hpp"
#include "api/structures.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

// A pool that declares no number of inline uniform blocks is held only to their bytes.
int64_t inlineBlocksOf(const VkDescriptorPoolCreateInfo& info) {
    const auto* blocks = findInChain<VkDescriptorPoolInlineUniformBlockCreateInfo>(
        info.pNext, VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_INLINE_UNIFORM_BLOCK_CREATE_INFO);

    return blocks != nullptr ? blocks->maxInlineUniformBlockBindings : INT64_MAX;
}

// Sets come from the host's heap, so a pool never fragments. It still holds the program to the
// sizes that it declared, as the strictest hardware does.
class DescriptorPool : public ObjectOf<DescriptorPool, VkDescriptorPool> {
public:
    DescriptorPool(Device& /*device*/, const Allocator& allocator,
                   const VkDescriptorPoolCreateInfo& info)
        : ObjectOf("VkDescriptorPool"),
          allocator_(allocator),
          setsLeft_(info.maxSets),
          inlineBlocksLeft_(inlineBlocksOf(info)) {
        for (const VkDescriptorPoolSize& size : std::span(info.pPoolSizes, info.poolSizeCount)) {
            descriptorsLeft(size.type) += size.descriptorCount;
        }
    }

    ~DescriptorPool() { reset(); }

    void reset() {
        while (sets_.first() != nullptr) {
            free(*sets_.first());
        }
    }

    VkDescriptorSet allocate(const SetShape& shape, uint32_t variableCount) {
        auto* set = allocator_.create<DescriptorSet>(allocator_, shape, variableCount);
        sets_.append(*set);
        credit(*set, -1);

        if (setsLeft_ < 0 || inlineBlocksLeft_ < 0 || std::ranges::min(descriptorsLeft_) < 0) {
            free(*set);
            throw Error{VK_ERROR_OUT_OF_POOL_MEMORY};
        }
        return set->handle();
    }

    void free(std::span<const VkDescriptorSet> handles) {
        for (const VkDescriptorSet handle : handles) {
            if (DescriptorSet* set = DescriptorSet::fromOptional(handle)) {
                free(*set);
            }
        }
    }

private:
    // The types of Vulkan 1.0, which are numbered from zero, and then inline uniform blocks.
    static constexpr size_t kTypeCount = VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT + 2;

    int64_t& descriptorsLeft(VkDescriptorType type) {
        return descriptorsLeft_[std::min<size_t>(type, kTypeCount - 1)];
    }

    void credit(DescriptorSet& set, int64_t sign) {
        setsLeft_ += sign;

        for (const SetBinding& binding : set.contents().bindings) {
            descriptorsLeft(binding.type) += sign * binding.count;

            if (binding.type == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK && binding.count != 0) {
                inlineBlocksLeft_ += sign;
            }
        }
    }

    void free(DescriptorSet& set) {
        credit(set, 1);
        sets_.remove(set);
        allocator_.destroy(&set);
    }

    const Allocator allocator_;
    IntrusiveList<DescriptorSet> sets_;
    int64_t setsLeft_;
    int64_t inlineBlocksLeft_;
    std::array<int64_t, kTypeCount> descriptorsLeft_{};
};

uint32_t variableCountOf(const VkDescriptorSetAllocateInfo& info, uint32_t index) {
    const auto* counts = findInChain<VkDescriptorSetVariableDescriptorCountAllocateInfo>(
        info.pNext, VK_STRUCTURE_TYPE_DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO);
    const bool isGiven = counts != nullptr && index < counts->descriptorSetCount;

    return isGiven ? counts->pDescriptorCounts[index] : 0;
}

}  // namespace

VkResult CreateDescriptorPool(VkDevice device, const VkDescriptorPoolCreateInfo* pCreateInfo,
                              const VkAllocationCallbacks* pAllocator, VkDescriptorPool* pPool) {
    return createObject<DescriptorPool>(device, pAllocator, pPool, *pCreateInfo);
}

void DestroyDescriptorPool(VkDevice device, VkDescriptorPool descriptorPool,
                           const VkAllocationCallbacks* pAllocator) {
    destroyObject<DescriptorPool>(device, descriptorPool, pAllocator);
}

VkResult ResetDescriptorPool(VkDevice /*device*/, VkDescriptorPool descriptorPool,
                             VkDescriptorPoolResetFlags /*flags*/) {
    DescriptorPool::from(descriptorPool).reset();
    return VK_SUCCESS;
}

// On failure every handle is null.
VkResult AllocateDescriptorSets(VkDevice /*device*/, const VkDescriptorSetAllocateInfo* pInfo,
                                VkDescriptorSet* pDescriptorSets) {
    DescriptorPool& pool = DescriptorPool::from(pInfo->descriptorPool);
    const std::span handles(pDescriptorSets, pInfo->descriptorSetCount);
    uint32_t made = 0;

    try {
        for (; made < handles.size(); ++made) {
            const SetShape& shape = DescriptorSetLayout::from(pInfo->pSetLayouts[made]).shape();
            handles[made] = pool.allocate(shape, variableCountOf(*pInfo, made));
        }
    } catch (const Error&) {
        pool.free(handles.first(made));
        std::ranges::fill(handles, VK_NULL_HANDLE);
        throw;
    }
    return VK_SUCCESS;
}

VkResult FreeDescriptorSets(VkDevice /*device*/, VkDescriptorPool descriptorPool,
                            uint32_t descriptorSetCount, const VkDescriptorSet* pDescriptorSets) {
    DescriptorPool::from(descriptorPool).free({pDescriptorSets, descriptorSetCount});
    return VK_SUCCESS;
}

}  // namespace baton::api
