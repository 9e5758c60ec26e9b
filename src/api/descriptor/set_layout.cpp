#include "api/descriptor/set_layout.hpp"

#include <numeric>

#include "api/image/sampler.hpp"
#include "api/structures.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

VkDescriptorBindingFlags bindingFlagsOf(const VkDescriptorSetLayoutCreateInfo& info,
                                        uint32_t index) {
    const auto* flags = findInChain<VkDescriptorSetLayoutBindingFlagsCreateInfo>(
        info.pNext, VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO);

    return flags != nullptr && index < flags->bindingCount ? flags->pBindingFlags[index] : 0;
}

struct LayoutSupport {
    bool isSupported;
    uint32_t mostVariableCount;
};

LayoutSupport supportFor(const VkDescriptorSetLayoutCreateInfo& info) {
    uint64_t fixedDescriptors = 0;
    uint64_t variableDescriptors = 0;
    std::optional<VkDescriptorType> variableType;

    for (uint32_t i = 0; i < info.bindingCount; ++i) {
        const VkDescriptorSetLayoutBinding& binding = info.pBindings[i];
        const bool isInline = binding.descriptorType == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK;
        const uint32_t descriptors = isInline ? 1 : binding.descriptorCount;

        if (isInline && binding.descriptorCount > kMaxInlineUniformBlockBytes) {
            return {};
        }

        if ((bindingFlagsOf(info, i) & VK_DESCRIPTOR_BINDING_VARIABLE_DESCRIPTOR_COUNT_BIT) != 0) {
            variableType = binding.descriptorType;
            variableDescriptors = std::max(descriptors, 1U);
        } else {
            fixedDescriptors += descriptors;
        }
    }

    if (fixedDescriptors + variableDescriptors > kMaxDescriptorsPerSet) {
        return {};
    }
    if (variableType == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK) {
        return {true, kMaxInlineUniformBlockBytes};
    }
    return {true,
            variableType ? static_cast<uint32_t>(kMaxDescriptorsPerSet - fixedDescriptors) : 0};
}

}  // namespace

shader::DescriptorKind SetBinding::kind() const {
    switch (type) {
        case VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER:
        case VK_DESCRIPTOR_TYPE_STORAGE_BUFFER:
            return shader::DescriptorKind::Buffer;
        case VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC:
        case VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC:
            return shader::DescriptorKind::DynamicBuffer;
        case VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK:
            return shader::DescriptorKind::InlineUniformBlock;
        default:
            return shader::DescriptorKind::Image;
    }
}

SetShape::SetShape(const Allocator& allocator, const VkDescriptorSetLayoutCreateInfo& info)
    : SetShape(allocator) {
    Vector<uint32_t> order(info.bindingCount,
                           allocator.withScope(VK_SYSTEM_ALLOCATION_SCOPE_COMMAND));

    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](uint32_t index) { return info.pBindings[index].binding; });

    bindings_.reserve(info.bindingCount);
    for (const uint32_t index : order) {
        if (info.pBindings[index].descriptorCount != 0) {
            append(info.pBindings[index], bindingFlagsOf(info, index));
        }
    }
}

SetShape::SetShape(const Allocator& allocator, const SetShape& other)
    : bindings_(other.bindings_, allocator),
      samplers_(other.samplers_, allocator),
      dynamicCount_(other.dynamicCount_) {}

void SetShape::append(const VkDescriptorSetLayoutBinding& source, VkDescriptorBindingFlags flags) {
    constexpr VkDescriptorBindingFlags kAllowStaleDescriptors =
        VK_DESCRIPTOR_BINDING_PARTIALLY_BOUND_BIT |
        VK_DESCRIPTOR_BINDING_VARIABLE_DESCRIPTOR_COUNT_BIT;
    const bool holdsSamplers = source.descriptorType == VK_DESCRIPTOR_TYPE_SAMPLER ||
                               source.descriptorType == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;

    const SetBinding binding{
        .number = source.binding,
        .type = source.descriptorType,
        .count = source.descriptorCount,
        .offsetBytes = static_cast<uint32_t>(sizeBytes()),
        .firstDynamicIndex = dynamicCount_,
        .hasImmutableSamplers = holdsSamplers && source.pImmutableSamplers != nullptr,
        .hasVariableCount = (flags & VK_DESCRIPTOR_BINDING_VARIABLE_DESCRIPTOR_COUNT_BIT) != 0,
        .mayHoldStaleDescriptors = (flags & kAllowStaleDescriptors) != 0,
    };

    // Offsets have 32 bits. This is over a hundred times the limit that the device reports.
    if (binding.endBytes() > INT32_MAX) {
        throw Error{VK_ERROR_OUT_OF_DEVICE_MEMORY};
    }

    for (uint32_t i = 0; binding.hasImmutableSamplers && i < binding.count; ++i) {
        samplers_.push_back({binding.offsetBytes + i * shader::kDescriptorBytes,
                             &Sampler::from(source.pImmutableSamplers[i]).descriptor()});
    }
    if (binding.kind() == shader::DescriptorKind::DynamicBuffer) {
        dynamicCount_ += binding.count;
    }
    bindings_.push_back(binding);
}

void SetShape::writeImmutableSamplers(std::span<std::byte> contents) const {
    for (const auto& [offsetBytes, description] : samplers_) {
        if (offsetBytes < contents.size()) {
            reinterpret_cast<shader::ImageDescriptor&>(contents[offsetBytes]).sampler = description;
        }
    }
}

VkResult CreateDescriptorSetLayout(VkDevice device,
                                   const VkDescriptorSetLayoutCreateInfo* pCreateInfo,
                                   const VkAllocationCallbacks* pAllocator,
                                   VkDescriptorSetLayout* pSetLayout) {
    return createObject<DescriptorSetLayout>(device, pAllocator, pSetLayout, *pCreateInfo);
}

void DestroyDescriptorSetLayout(VkDevice device, VkDescriptorSetLayout descriptorSetLayout,
                                const VkAllocationCallbacks* pAllocator) {
    destroyObject<DescriptorSetLayout>(device, descriptorSetLayout, pAllocator);
}

void GetDescriptorSetLayoutSupport(VkDevice /*device*/,
                                   const VkDescriptorSetLayoutCreateInfo* pCreateInfo,
                                   VkDescriptorSetLayoutSupport* pSupport) {
    const LayoutSupport support = supportFor(*pCreateInfo);

    pSupport->supported = support.isSupported ? VK_TRUE : VK_FALSE;
    if (auto* variable = findInChain<VkDescriptorSetVariableDescriptorCountLayoutSupport>(
            pSupport->pNext,
            VK_STRUCTURE_TYPE_DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_LAYOUT_SUPPORT)) {
        variable->maxVariableDescriptorCount = support.mostVariableCount;
    }
}

}  // namespace baton::api
