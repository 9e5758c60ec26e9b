#include "client/device.hpp"

#include <algorithm>
#include <bit>
#include <exception>
#include <numeric>

namespace baton::client {
namespace {

// The specification promises such a type for every buffer.
constexpr VkMemoryPropertyFlags kMappable =
    VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;

VkDevice createDevice(const Instance& instance, const std::vector<const char*>& extensions) {
    const auto& families = instance.families();
    const std::vector<float> priorities(
        std::ranges::max(families, {}, &VkQueueFamilyProperties::queueCount).queueCount, 1);

    std::vector<VkDeviceQueueCreateInfo> queues(families.size());
    for (uint32_t family = 0; family < families.size(); ++family) {
        queues[family] = {.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                          .queueFamilyIndex = family,
                          .queueCount = families[family].queueCount,
                          .pQueuePriorities = priorities.data()};
    }

    // Only the demo's timestamps need hostQueryReset, and they need a device that has them.
    VkPhysicalDeviceVulkan13Features features13{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES,
        .synchronization2 = VK_TRUE,
        .dynamicRendering = instance.draws() ? VK_TRUE : VK_FALSE};
    const VkPhysicalDeviceVulkan12Features features12{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES,
        .pNext = &features13,
        .hostQueryReset = families.front().timestampValidBits != 0 ? VK_TRUE : VK_FALSE,
        .timelineSemaphore = VK_TRUE};
    const VkDeviceCreateInfo info{.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                  .pNext = &features12,
                                  .queueCreateInfoCount = static_cast<uint32_t>(queues.size()),
                                  .pQueueCreateInfos = queues.data(),
                                  .enabledExtensionCount = static_cast<uint32_t>(extensions.size()),
                                  .ppEnabledExtensionNames = extensions.data()};

    VkDevice device = VK_NULL_HANDLE;
    CHECK_VK(vkCreateDevice(instance.physicalDevice(), &info, nullptr, &device));
    return device;
}

// A lost device has stopped too.
bool waitUntilStopped(VkDevice device) {
    const VkResult result = vkDeviceWaitIdle(device);
    return result == VK_SUCCESS || result == VK_ERROR_DEVICE_LOST;
}

}  // namespace

Device::Device(const std::vector<const char*>& extensions, std::shared_ptr<Instance> instance)
    : instance_(std::move(instance)),
      handle_(createDevice(*instance_, extensions)),
      pools_(instance_->families().size()) {
    for (uint32_t family = 0; family < instance_->families().size(); ++family) {
        for (uint32_t index = 0; index < instance_->families()[family].queueCount; ++index) {
            Queue queue{.family = family, .index = index};
            vkGetDeviceQueue(handle_, family, index, &queue.handle);
            queues_.push_back({.queue = queue});
        }
    }
}

Device::~Device() {
    // After an error, work may be waiting for a signal that will never be sent. The process is
    // about to end, and leaving everything to it is the one safe thing to do.
    if (std::uncaught_exceptions() > 0 || !waitUntilStopped(handle_)) {
        instance_->abandon();
        return;
    }

    while (!destructors_.empty()) {
        destructors_.back()();
        destructors_.pop_back();
    }
    vkDestroyDevice(handle_, nullptr);
}

Queue Device::takeQueue(VkQueueFlagBits work, const char* name) {
    const auto flags = [this](const QueueUse& use) {
        return instance_->families()[use.queue.family].queueFlags;
    };
    const auto cost = [&](const QueueUse& use) {
        return std::tuple((flags(use) & work) == 0, use.userCount, std::popcount(flags(use)));
    };

    QueueUse& best = *std::ranges::min_element(queues_, {}, cost);
    if ((flags(best) & work) == 0) {
        throw std::runtime_error(std::string("the device has no queue for ") + name);
    }

    best.name.append(best.userCount++ == 0 ? "" : " + ").append(name);
    setName(VK_OBJECT_TYPE_QUEUE, reinterpret_cast<uint64_t>(best.queue.handle), best.name.c_str());
    return best.queue;
}

Buffer Device::createBuffer(const char* name, size_t wordCount, const ExternalMemory& external) {
    std::vector<uint32_t> families(instance_->families().size());
    std::iota(families.begin(), families.end(), 0);

    const VkBufferCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
        .pNext = external.bufferChain,
        .size = wordCount * sizeof(uint32_t),
        .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT |
                 VK_BUFFER_USAGE_STORAGE_BUFFER_BIT | VK_BUFFER_USAGE_VERTEX_BUFFER_BIT |
                 VK_BUFFER_USAGE_INDEX_BUFFER_BIT,
        .sharingMode = families.size() > 1 ? VK_SHARING_MODE_CONCURRENT : VK_SHARING_MODE_EXCLUSIVE,
        .queueFamilyIndexCount = static_cast<uint32_t>(families.size()),
        .pQueueFamilyIndices = families.data()};
    Buffer buffer{.handle = create(vkCreateBuffer, vkDestroyBuffer, info, "vkCreateBuffer")};
    setName(VK_OBJECT_TYPE_BUFFER, reinterpret_cast<uint64_t>(buffer.handle), name);

    VkMemoryRequirements needs;
    vkGetBufferMemoryRequirements(handle_, buffer.handle, &needs);
    const VkMemoryAllocateInfo allocation{
        .sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
        .pNext = external.allocationChain,
        .allocationSize = needs.size,
        .memoryTypeIndex = findMemoryType(needs.memoryTypeBits, kMappable)};
    buffer.memory = create(vkAllocateMemory, vkFreeMemory, allocation, "vkAllocateMemory");
    CHECK_VK(vkBindBufferMemory(handle_, buffer.handle, buffer.memory, 0));

    void* mapped = nullptr;
    CHECK_VK(vkMapMemory(handle_, buffer.memory, 0, VK_WHOLE_SIZE, 0, &mapped));
    buffer.words = {static_cast<uint32_t*>(mapped), wordCount};
    if (!external.isImported) {
        std::ranges::fill(buffer.words, 0);
    }
    return buffer;
}

VkFence Device::createFence(const char* name, VkFenceCreateFlags flags) {
    const VkFenceCreateInfo info{.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO, .flags = flags};
    VkFence fence = create(vkCreateFence, vkDestroyFence, info, "vkCreateFence");
    setName(VK_OBJECT_TYPE_FENCE, reinterpret_cast<uint64_t>(fence), name);
    return fence;
}

VkSemaphore Device::createSemaphore(const char* name, const void* chain) {
    const VkSemaphoreCreateInfo info{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO,
                                     .pNext = chain};
    VkSemaphore semaphore =
        create(vkCreateSemaphore, vkDestroySemaphore, info, "vkCreateSemaphore");
    setName(VK_OBJECT_TYPE_SEMAPHORE, reinterpret_cast<uint64_t>(semaphore), name);
    return semaphore;
}

VkSemaphore Device::createTimeline(const char* name, const void* chain) {
    const VkSemaphoreTypeCreateInfo type{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO,
                                         .pNext = chain,
                                         .semaphoreType = VK_SEMAPHORE_TYPE_TIMELINE};
    return createSemaphore(name, &type);
}

VkCommandBuffer Device::record(const Queue& queue, const std::string& name,
                               const std::function<void(VkCommandBuffer)>& write) {
    VkCommandPool& pool = pools_[queue.family];
    if (pool == VK_NULL_HANDLE) {
        const VkCommandPoolCreateInfo info{.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
                                           .queueFamilyIndex = queue.family};
        pool = create(vkCreateCommandPool, vkDestroyCommandPool, info, "vkCreateCommandPool");
    }

    const VkCommandBufferAllocateInfo allocation{
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
        .commandPool = pool,
        .commandBufferCount = 1};
    VkCommandBuffer commands = VK_NULL_HANDLE;
    CHECK_VK(vkAllocateCommandBuffers(handle_, &allocation, &commands));
    setName(VK_OBJECT_TYPE_COMMAND_BUFFER, reinterpret_cast<uint64_t>(commands), name.c_str());

    const VkCommandBufferBeginInfo begin{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    CHECK_VK(vkBeginCommandBuffer(commands, &begin));
    write(commands);
    CHECK_VK(vkEndCommandBuffer(commands));
    return commands;
}

void Device::setName(VkObjectType type, uint64_t object, const char* name) {
    const auto vkSetDebugUtilsObjectNameEXT = reinterpret_cast<PFN_vkSetDebugUtilsObjectNameEXT>(
        vkGetInstanceProcAddr(instance_->handle(), "vkSetDebugUtilsObjectNameEXT"));
    const VkDebugUtilsObjectNameInfoEXT info{
        .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT,
        .objectType = type,
        .objectHandle = object,
        .pObjectName = name};
    CHECK_VK(vkSetDebugUtilsObjectNameEXT(handle_, &info));
}

uint32_t Device::findMemoryType(uint32_t allowedTypes, VkMemoryPropertyFlags properties) const {
    VkPhysicalDeviceMemoryProperties memory;
    vkGetPhysicalDeviceMemoryProperties(instance_->physicalDevice(), &memory);
    for (uint32_t type = 0; type < memory.memoryTypeCount; ++type) {
        if ((allowedTypes >> type & 1) != 0 &&
            (memory.memoryTypes[type].propertyFlags & properties) == properties) {
            return type;
        }
    }
    throw std::runtime_error("the device has no memory type with the properties that are needed");
}

}  // namespace baton::client
