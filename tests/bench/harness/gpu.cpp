#include "bench/harness/gpu.hpp"

namespace baton::bench {
namespace {

uint32_t findFamily(VkPhysicalDevice physicalDevice, const Needs& needs) {
    uint32_t count = 0;
    vkGetPhysicalDeviceQueueFamilyProperties(physicalDevice, &count, nullptr);
    std::vector<VkQueueFamilyProperties> families(count);
    vkGetPhysicalDeviceQueueFamilyProperties(physicalDevice, &count, families.data());

    const VkQueueFlags usable = VK_QUEUE_COMPUTE_BIT | (needs.compute ? 0 : VK_QUEUE_TRANSFER_BIT);
    for (uint32_t index = 0; index < count; ++index) {
        const VkQueueFamilyProperties& family = families[index];
        if ((family.queueFlags & usable) && family.queueCount >= needs.queueCount) {
            return index;
        }
    }
    throw Unsupported("too few queues");
}

}  // namespace

Gpu::Gpu(const Needs& needs) {
    createInstance(needs);
    try {
        createDevice(needs);
    } catch (const Unsupported&) {
        vkDestroyInstance(instance_, nullptr);
        throw;
    }

    queues_.resize(needs.queueCount);
    for (uint32_t index = 0; index < needs.queueCount; ++index) {
        vkGetDeviceQueue(device_, family_, index, &queues_[index]);
    }

    commandPool_ = make(vkCreateCommandPool, vkDestroyCommandPool,
                        {.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
                         .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT,
                         .queueFamilyIndex = family_});
    runFence_ = makeFence();
}

Gpu::~Gpu() {
    check(vkDeviceWaitIdle(device_));
    for (; !cleanups_.empty(); cleanups_.pop_back()) {
        cleanups_.back()();
    }

    vkDestroyDevice(device_, nullptr);
    vkDestroyInstance(instance_, nullptr);
}

void Gpu::createInstance(const Needs& needs) {
    const char* const extensions[] = {VK_KHR_SURFACE_EXTENSION_NAME, needs.surfaceExtension};
    const VkApplicationInfo application{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                        .apiVersion = VK_API_VERSION_1_3};
    const VkInstanceCreateInfo info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                    .pApplicationInfo = &application,
                                    .enabledExtensionCount = needs.surfaceExtension ? 2U : 0U,
                                    .ppEnabledExtensionNames = extensions};
    const VkResult created = vkCreateInstance(&info, nullptr, &instance_);
    if (created == VK_ERROR_EXTENSION_NOT_PRESENT) {
        throw Unsupported("lacks the extension");
    }
    check(created);

    uint32_t count = 1;
    const VkResult result = vkEnumeratePhysicalDevices(instance_, &count, &physicalDevice_);
    expect(result >= VK_SUCCESS && count == 1, "the driver has no device");
}

void Gpu::createDevice(const Needs& needs) {
    family_ = findFamily(physicalDevice_, needs);
    const std::vector<float> priorities(needs.queueCount, 1.0F);
    const VkDeviceQueueCreateInfo queues{.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                         .queueFamilyIndex = family_,
                                         .queueCount = needs.queueCount,
                                         .pQueuePriorities = priorities.data()};

    VkPhysicalDeviceVulkan11Features features11{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_1_FEATURES,
        .storageBuffer16BitAccess = needs.float16};
    const VkPhysicalDeviceVulkan12Features features12{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES,
        .pNext = &features11,
        .storageBuffer8BitAccess = needs.int8,
        .shaderFloat16 = needs.float16,
        .shaderInt8 = needs.int8,
        .timelineSemaphore = VK_TRUE};
    const VkPhysicalDeviceFeatures features{.robustBufferAccess = needs.robustBufferAccess};

    const VkDeviceCreateInfo info{.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                  .pNext = &features12,
                                  .queueCreateInfoCount = 1,
                                  .pQueueCreateInfos = &queues,
                                  .enabledExtensionCount = needs.extension ? 1U : 0U,
                                  .ppEnabledExtensionNames = &needs.extension,
                                  .pEnabledFeatures = &features};
    const VkResult result = vkCreateDevice(physicalDevice_, &info, nullptr, &device_);
    if (result == VK_ERROR_EXTENSION_NOT_PRESENT) {
        throw Unsupported("lacks the extension");
    }
    if (result == VK_ERROR_FEATURE_NOT_PRESENT) {
        throw Unsupported("lacks the feature");
    }
    check(result);
}

VkFence Gpu::makeFence(VkFenceCreateFlags flags) {
    return make(vkCreateFence, vkDestroyFence,
                {.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO, .flags = flags});
}

VkSemaphore Gpu::makeSemaphore(VkSemaphoreType type, const void* next) {
    const VkSemaphoreTypeCreateInfo typeInfo{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO,
                                             .pNext = next,
                                             .semaphoreType = type};
    return make(vkCreateSemaphore, vkDestroySemaphore,
                {.sType = VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, .pNext = &typeInfo});
}

VkDeviceMemory Gpu::allocate(const VkMemoryRequirements& requirements,
                             VkMemoryPropertyFlags flags) {
    VkPhysicalDeviceMemoryProperties properties;
    vkGetPhysicalDeviceMemoryProperties(physicalDevice_, &properties);

    for (uint32_t type = 0; type < properties.memoryTypeCount; ++type) {
        const bool allowed = (requirements.memoryTypeBits >> type) & 1;
        if (allowed && (properties.memoryTypes[type].propertyFlags & flags) == flags) {
            return make(vkAllocateMemory, vkFreeMemory,
                        {.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
                         .allocationSize = requirements.size,
                         .memoryTypeIndex = type});
        }
    }
    fail("no memory type fits");
}

Buffer Gpu::makeBuffer(VkDeviceSize sizeBytes) {
    Buffer buffer{.sizeBytes = sizeBytes};
    buffer.handle =
        make(vkCreateBuffer, vkDestroyBuffer,
             {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
              .size = sizeBytes,
              .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT |
                       VK_BUFFER_USAGE_STORAGE_BUFFER_BIT});

    VkMemoryRequirements requirements;
    vkGetBufferMemoryRequirements(device_, buffer.handle, &requirements);
    VkDeviceMemory memory = allocate(
        requirements, VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT);

    check(vkBindBufferMemory(device_, buffer.handle, memory, 0));
    check(vkMapMemory(device_, memory, 0, VK_WHOLE_SIZE, 0, &buffer.mapped));
    return buffer;
}

VkCommandBuffer Gpu::record(const std::function<void(VkCommandBuffer)>& body,
                            VkCommandBuffer reused) {
    VkCommandBuffer commands = reused;
    if (!commands) {
        const VkCommandBufferAllocateInfo info{
            .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
            .commandPool = commandPool_,
            .commandBufferCount = 1};
        check(vkAllocateCommandBuffers(device_, &info, &commands));
    }

    const VkCommandBufferBeginInfo begin{.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    check(vkBeginCommandBuffer(commands, &begin));
    body(commands);
    check(vkEndCommandBuffer(commands));
    return commands;
}

void Gpu::submit(const Batch& batch) const {
    const uint32_t waitCount = batch.wait.semaphore ? 1 : 0;
    const uint32_t signalCount = batch.signal.semaphore ? 1 : 0;
    const bool hasTimeline = batch.wait.value != 0 || batch.signal.value != 0;
    const VkPipelineStageFlags stage = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;

    const VkTimelineSemaphoreSubmitInfo values{
        .sType = VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO,
        .waitSemaphoreValueCount = waitCount,
        .pWaitSemaphoreValues = &batch.wait.value,
        .signalSemaphoreValueCount = signalCount,
        .pSignalSemaphoreValues = &batch.signal.value};
    const VkSubmitInfo info{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                            .pNext = hasTimeline ? &values : nullptr,
                            .waitSemaphoreCount = waitCount,
                            .pWaitSemaphores = &batch.wait.semaphore,
                            .pWaitDstStageMask = &stage,
                            .commandBufferCount = batch.commands ? 1U : 0U,
                            .pCommandBuffers = &batch.commands,
                            .signalSemaphoreCount = signalCount,
                            .pSignalSemaphores = &batch.signal.semaphore};
    check(vkQueueSubmit(queues_[batch.queueIndex], 1, &info, batch.fence));
}

void Gpu::signal(Point point) const {
    const VkSemaphoreSignalInfo info{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO,
                                     .semaphore = point.semaphore,
                                     .value = point.value};
    check(vkSignalSemaphore(device_, &info));
}

void Gpu::wait(Point point) const {
    const VkSemaphoreWaitInfo info{.sType = VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO,
                                   .semaphoreCount = 1,
                                   .pSemaphores = &point.semaphore,
                                   .pValues = &point.value};
    check(vkWaitSemaphores(device_, &info, UINT64_MAX));
}

void Gpu::waitAndReset(VkFence fence) const {
    check(vkWaitForFences(device_, 1, &fence, VK_TRUE, UINT64_MAX));
    check(vkResetFences(device_, 1, &fence));
}

uint64_t Gpu::valueOf(VkSemaphore timeline) const {
    uint64_t value = 0;
    check(vkGetSemaphoreCounterValue(device_, timeline, &value));
    return value;
}

void Gpu::run(VkCommandBuffer commands) const {
    submit({.commands = commands, .fence = runFence_});
    waitAndReset(runFence_);
}

std::vector<char> pipelineCacheData(VkDevice device, VkPipelineCache cache) {
    size_t sizeBytes = 0;
    check(vkGetPipelineCacheData(device, cache, &sizeBytes, nullptr));

    std::vector<char> data(sizeBytes);
    check(vkGetPipelineCacheData(device, cache, &sizeBytes, data.data()));
    return data;
}

}  // namespace baton::bench
