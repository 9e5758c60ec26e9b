// The entry points of <baton/baton.h>.

#include <baton/baton.h>

#include <algorithm>

#include "api/check/notices.hpp"
#include "base/text/log.hpp"
#include "icd/entry_guards.hpp"
#include "icd/entry_table.hpp"
#include "icd/fork_guards.hpp"
#include "icd/surface_controls.hpp"

namespace baton::icd {
namespace {

VKAPI_ATTR void VKAPI_CALL loseDevice(VkDevice device) {
    if (!refusesAsInherited(device, "vkLoseDeviceBATON")) {
        api::Device::from(device).loseNow("the program called vkLoseDeviceBATON");
    }
}

VKAPI_ATTR void VKAPI_CALL pauseQueue(VkQueue queue) {
    if (!refusesAsInherited(queue, "vkPauseQueueBATON")) {
        api::Queue::from(queue).core().pause();
    }
}

VKAPI_ATTR void VKAPI_CALL resumeQueue(VkQueue queue) {
    if (!refusesAsInherited(queue, "vkResumeQueueBATON")) {
        api::Queue::from(queue).core().resume();
    }
}

VKAPI_ATTR VkResult VKAPI_CALL stepQueue(VkQueue handle) {
    if (refusesAsInherited(handle, "vkStepQueueBATON")) {
        return VK_ERROR_DEVICE_LOST;
    }

    api::Queue& queue = api::Queue::from(handle);
    const std::optional<sync::Point> done = queue.core().step();

    if (!done) {
        return queue.device().engine().isLostOrAboutToBe() ? VK_ERROR_DEVICE_LOST : VK_NOT_READY;
    }
    const VkResult result = queue.device().waiter().wait("vkStepQueueBATON", *done, kNever);
    if (queue.device().checks() != nullptr) {
        api::noteStepped(queue);
    }
    return result;
}

VKAPI_ATTR VkResult VKAPI_CALL armFault(VkDevice device, const char* text) try {
    inspect::FaultPlan& plan = api::Device::from(device).faults();
    const inspect::ParsedFaults parsed = inspect::parseFaults(text != nullptr ? text : "");

    if (!parsed.error.empty()) {
        logLine("vkArmFaultBATON: " + parsed.error);
        return VK_ERROR_INITIALIZATION_FAILED;
    }

    for (const inspect::Fault& fault : parsed.faults) {
        if (inspect::infoOf(fault.command).isGlobal) {
            logLine("vkArmFaultBATON: " + fault.describe() +
                    " belongs to no instance, so only BATON_FAULT can arm it");
            return VK_ERROR_INITIALIZATION_FAILED;
        }
    }

    if (parsed.faults.empty()) {
        plan.disarm();
    } else {
        plan.arm(parsed.faults);
    }
    return VK_SUCCESS;
} catch (...) {
    return resultOfException();
}

VKAPI_ATTR VkResult VKAPI_CALL getHangReport(VkDevice device, size_t* size, char* text) try {
    if (refusesAsInherited(device, "vkGetHangReportBATON")) {
        return VK_ERROR_DEVICE_LOST;
    }

    const std::string report = api::Device::from(device).watchdog().reportText();
    const size_t neededBytes = report.size() + 1;

    *size = text != nullptr ? std::min(*size, neededBytes) : neededBytes;
    if (text != nullptr && *size != 0) {
        text[report.copy(text, *size - 1)] = '\0';
    }
    return *size < neededBytes ? VK_INCOMPLETE : VK_SUCCESS;
} catch (...) {
    return resultOfException();
}

template <typename Declared, Declared Function>
constexpr Entry control(std::string_view name) {
    return {name, Level::Device, &addressOf<Function>,
            [](const api::ExtensionSet&) { return true; }};
}

constexpr Entry kControls[] = {
    control<PFN_vkArmFaultBATON, &armFault>("vkArmFaultBATON"),
    control<PFN_vkGetHangReportBATON, &getHangReport>("vkGetHangReportBATON"),
    control<PFN_vkLoseDeviceBATON, &loseDevice>("vkLoseDeviceBATON"),
    control<PFN_vkPauseQueueBATON, &pauseQueue>("vkPauseQueueBATON"),
    control<PFN_vkReadSurfaceBATON, &readSurface>("vkReadSurfaceBATON"),
    control<PFN_vkResizeSurfaceBATON, &resizeSurface>("vkResizeSurfaceBATON"),
    control<PFN_vkResumeQueueBATON, &resumeQueue>("vkResumeQueueBATON"),
    control<PFN_vkStepQueueBATON, &stepQueue>("vkStepQueueBATON"),
};

static_assert(std::ranges::is_sorted(kControls, {}, &Entry::name));

}  // namespace

std::span<const Entry> controlTable() {
    return kControls;
}

}  // namespace baton::icd
