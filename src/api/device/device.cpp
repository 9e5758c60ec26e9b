#include "api/device/device.hpp"

#include "api/device/extensions.hpp"
#include "api/device/features.hpp"
#include "api/present/surface.hpp"
#include "api/structures.hpp"
#include "api/sync/queue.hpp"
#include "base/text/log.hpp"
#include "generated/prototypes.hpp"
#include "present/presenter.hpp"

namespace baton::api {
namespace {

std::span<const VkDeviceQueueCreateInfo> queueInfos(const VkDeviceCreateInfo& info) {
    return {info.pQueueCreateInfos, info.queueCreateInfoCount};
}

uint32_t countQueues(const Settings& settings, const VkDeviceCreateInfo& info) {
    uint32_t count = 0;

    for (const VkDeviceQueueCreateInfo& family : queueInfos(info)) {
        if (family.queueFamilyIndex >= settings.queueFamilies.size() ||
            family.queueCount > settings.queueFamilies[family.queueFamilyIndex].queueCount) {
            logLine("vkCreateDevice asks for " + std::to_string(family.queueCount) +
                    " queues of family " + std::to_string(family.queueFamilyIndex) +
                    ", more than BATON_QUEUES offers");
            throw Error{VK_ERROR_INITIALIZATION_FAILED};
        }
        count += family.queueCount;
    }
    return count;
}

queue::EngineOptions engineOptions(PhysicalDevice& physicalDevice, const VkDeviceCreateInfo& info,
                                   NonCoherentCopies& copies) {
    const Settings& settings = physicalDevice.settings();
    const uint32_t usableCpus = physicalDevice.host().usableCpus;

    return {
        .queueCount = countQueues(settings, info) * (1 + present::Presenter::kLanesPerQueue),
        .threadCount = settings.threads.value_or(usableCpus),
        .usableCpus = usableCpus,
        .schedule = settings.schedule,
        .seed = settings.seed.value_or(0),
        // Long enough for the hang report to come first.
        .signalGraceNs = 2 * settings.hangMs * kNsPerMs,
        .trace = physicalDevice.instance().trace(),
        .listener = physicalDevice.memory().isDiscrete() ? &copies : nullptr,
        .holdNs = settings.holdMs * kNsPerMs,
        .limits = settings.limits,
    };
}

int niceStepOf(const VkDeviceQueueCreateInfo& info) {
    const auto* global = findInChain<VkDeviceQueueGlobalPriorityCreateInfoKHR>(
        info.pNext, VK_STRUCTURE_TYPE_DEVICE_QUEUE_GLOBAL_PRIORITY_CREATE_INFO_KHR);

    if (global == nullptr) {
        return 0;
    }

    const auto* level =
        std::ranges::find(kGlobalPriorities, global->globalPriority, &GlobalPriority::name);
    if (level == std::end(kGlobalPriorities)) {
        throw Error{VK_ERROR_INITIALIZATION_FAILED};
    }
    if (!mayChangeNice(level->niceStep)) {
        throw Error{VK_ERROR_NOT_PERMITTED_KHR};
    }
    return level->niceStep;
}

Allocator deviceAllocator(PhysicalDevice& physicalDevice, const VkAllocationCallbacks* callbacks) {
    return physicalDevice.instance().allocator().overriddenBy(callbacks,
                                                              VK_SYSTEM_ALLOCATION_SCOPE_DEVICE);
}

}  // namespace

Device::Device(PhysicalDevice& physicalDevice, const Allocator& allocator,
               const VkDeviceCreateInfo& info)
    : ObjectOf("VkDevice"),
      physicalDevice_(physicalDevice),
      faults_(physicalDevice.instance().faults()),
      allocator_(allocator),
      extensions_(physicalDevice.instance().extensions() |
                  selectExtensions(physicalDevice.extensions(),
                                   {info.ppEnabledExtensionNames, info.enabledExtensionCount})),
      features_(selectFeatures(physicalDevice.features(), info)),
      reportForwarder_(physicalDevice.instance().messengers()),
      engine_(allocator, engineOptions(physicalDevice, info, nonCoherentCopies_)),
      watchdog_(engine_, {physicalDevice.settings().hangAction,
                          physicalDevice.settings().hangMs * kNsPerMs, reportForwarder_}),
      waiter_(engine_, watchdog_),
      queues_(allocator),
      privateSlotSerials_(allocator) {
    for (const VkDeviceQueueCreateInfo& family : queueInfos(info)) {
        createQueues(family);
    }
    if (extensions_.has(Extension::KHR_swapchain) && !queues_.empty()) {
        createPresenter();
    }
}

Device::~Device() {
    engine_.shutDown();
}

void Device::createQueues(const VkDeviceQueueCreateInfo& info) {
    const int niceStep = niceStepOf(info);

    for (uint32_t index = 0; index < info.queueCount; ++index) {
        const queue::QueueIdentity identity{info.queueFamilyIndex, index, niceStep};
        queues_.push_back(allocator_.makeOwned<Queue>(*this, identity));
    }
}

void Device::createPresenter() {
    const Settings& settings = physicalDevice_.settings();
    const present::PresenterOptions options{settings.schedule, settings.seed.value_or(0),
                                            settings.refreshHz.value_or(0),
                                            physicalDevice_.instance().presentation().saver()};

    presenter_ = allocator_.makeOwned<present::Presenter>(allocator_, engine_, waiter_,
                                                          queues_.front()->core(), options);
}

void Device::refuse(const std::string& message, VkResult result) {
    logLine(message);
    physicalDevice_.instance().messengers().sendError("Baton-refusal", message.c_str());
    throw Error{result};
}

void Device::loseNow(std::string_view cause) {
    engine_.lose(cause);
    engine_.waitUntilLost();
}

VkResult CreateDevice(VkPhysicalDevice handle, const VkDeviceCreateInfo* pCreateInfo,
                      const VkAllocationCallbacks* pAllocator, VkDevice* pDevice) {
    PhysicalDevice& physicalDevice = PhysicalDevice::from(handle);
    const Allocator allocator = deviceAllocator(physicalDevice, pAllocator);

    *pDevice = allocator.create<Device>(physicalDevice, allocator, *pCreateInfo)->handle();
    return VK_SUCCESS;
}

void DestroyDevice(VkDevice handle, const VkAllocationCallbacks* pAllocator) {
    if (Device* device = Device::fromOptional(handle)) {
        deviceAllocator(device->physicalDevice(), pAllocator).destroy(device);
    }
}

VkResult DeviceWaitIdle(VkDevice handle) {
    Device& device = Device::from(handle);
    const auto idlePoint = [&](size_t index) { return device.queues()[index]->core().idlePoint(); };

    const VkResult result = device.waiter().wait(
        {"vkDeviceWaitIdle", {device.queues().size(), idlePoint}, queue::WaitMode::All}, kNever);

    if (result != VK_SUCCESS || device.presenter() == nullptr) {
        return result;
    }
    return device.presenter()->waitIdle("vkDeviceWaitIdle", nullptr);
}

VkResult GetDeviceFaultInfoEXT(VkDevice device, VkDeviceFaultCountsEXT* pFaultCounts,
                               VkDeviceFaultInfoEXT* pFaultInfo) {
    pFaultCounts->addressInfoCount = 0;
    pFaultCounts->vendorInfoCount = 0;
    pFaultCounts->vendorBinarySize = 0;

    if (pFaultInfo != nullptr) {
        const ShortText cause = Device::from(device).engine().lossCause();
        copyText(pFaultInfo->description,
                 cause.isEmpty() ? "the device is not lost" : cause.view());
    }
    return VK_SUCCESS;
}

}  // namespace baton::api
