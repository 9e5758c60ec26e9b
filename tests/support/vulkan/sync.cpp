#include "support/vulkan/sync.hpp"

namespace baton::test {
namespace {

Owned<VkSemaphore> createSemaphore(const Device& device, const void* next) {
    return device.create(vkCreateSemaphore, vkDestroySemaphore,
                         {.sType = VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, .pNext = next});
}

Owned<VkSemaphore> createTimeline(const Device& device, uint64_t initialValue, const void* next) {
    const VkSemaphoreTypeCreateInfo type{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO,
                                         .pNext = next,
                                         .semaphoreType = VK_SEMAPHORE_TYPE_TIMELINE,
                                         .initialValue = initialValue};
    return createSemaphore(device, &type);
}

}  // namespace

Fence::Fence(const Device& device, VkFenceCreateFlags flags, const void* next)
    : Owned(device.create(
          vkCreateFence, vkDestroyFence,
          {.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO, .pNext = next, .flags = flags})) {}

VkResult Fence::wait(uint64_t timeoutNs) const {
    return vkWaitForFences(device(), 1, pointer(), VK_TRUE, timeoutNs);
}

VkResult Fence::status() const {
    return vkGetFenceStatus(device(), handle());
}

void Fence::reset() const {
    require(vkResetFences(device(), 1, pointer()));
}

BinarySemaphore::BinarySemaphore(const Device& device, const void* next)
    : Owned(createSemaphore(device, next)) {}

Timeline::Timeline(const Device& device, uint64_t initialValue, const void* next)
    : Owned(createTimeline(device, initialValue, next)) {}

VkResult Timeline::wait(uint64_t value, uint64_t timeoutNs) const {
    const VkSemaphoreWaitInfo info{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO,
                                   .semaphoreCount = 1,
                                   .pSemaphores = pointer(),
                                   .pValues = &value};
    return vkWaitSemaphores(device(), &info, timeoutNs);
}

uint64_t Timeline::value() const {
    uint64_t current = 0;
    require(vkGetSemaphoreCounterValue(device(), handle(), &current));
    return current;
}

void Timeline::signal(uint64_t value) const {
    const VkSemaphoreSignalInfo info{
        .sType = VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO, .semaphore = handle(), .value = value};
    require(vkSignalSemaphore(device(), &info));
}

VkResult waitForFences(VkDevice device, WaitFor mode, const std::vector<VkFence>& fences,
                       uint64_t timeoutNs) {
    return vkWaitForFences(device, static_cast<uint32_t>(fences.size()), fences.data(),
                           mode == WaitFor::kAll ? VK_TRUE : VK_FALSE, timeoutNs);
}

VkResult waitForPoints(VkDevice device, WaitFor mode, const std::vector<Point>& points,
                       uint64_t timeoutNs) {
    std::vector<VkSemaphore> semaphores;
    std::vector<uint64_t> values;
    for (const Point& point : points) {
        semaphores.push_back(point.semaphore);
        values.push_back(point.value);
    }

    const VkSemaphoreWaitInfo info{
        .sType = VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO,
        .flags = mode == WaitFor::kAny ? VkSemaphoreWaitFlags{VK_SEMAPHORE_WAIT_ANY_BIT} : 0,
        .semaphoreCount = static_cast<uint32_t>(points.size()),
        .pSemaphores = semaphores.data(),
        .pValues = values.data(),
    };
    return vkWaitSemaphores(device, &info, timeoutNs);
}

}  // namespace baton::test
