#include "icd/entry_guards.hpp"

#include <cxxabi.h>

#include <exception>

#include "base/error.hpp"
#include "base/text/log.hpp"

namespace baton::icd {

VkResult injectFault(inspect::CommandId command) {
    const std::optional<inspect::Fault> fault = inspect::onGlobalCall(command);
    return fault ? fault->error->result : VK_SUCCESS;
}

VkResult injectFault(inspect::FaultPlan& plan, api::Device* device, inspect::CommandId command) {
    const std::optional<inspect::Fault> fault =
        plan.isActive() ? plan.onCall(command) : std::nullopt;

    if (!fault) {
        return VK_SUCCESS;
    }

    if (fault->error->result == VK_ERROR_DEVICE_LOST && device != nullptr) {
        ShortText cause("injected fault: ");
        cause << inspect::infoOf(command).name << ":" << fault->call << "=DEVICE_LOST";
        device->loseNow(cause.view());
    }
    return fault->error->result;
}

void refuseCommand(const char* name) {
    ShortText message(name);

    message << " is not supported: it needs a feature that the device does not report";
    logLine(message.view());
    throw Error{VK_ERROR_UNKNOWN};
}

VkResult resultOfException() try { throw; } catch (const Error& error) {
    return error.result;
} catch (const std::bad_alloc&) {
    return VK_ERROR_OUT_OF_HOST_MEMORY;
} catch (const abi::__forced_unwind&) {
    // The thread is being cancelled, which must run to its end.
    throw;
} catch (const std::exception& error) {
    logLine((ShortText("internal error: ") << error.what()).view());
    return VK_ERROR_UNKNOWN;
} catch (...) {
    logLine("a callback of the program threw an exception");
    return VK_ERROR_UNKNOWN;
}

void failRecording(VkCommandBuffer commandBuffer) {
    api::CommandBuffer::from(commandBuffer).fail(resultOfException());
}

void logException(const char* command) {
    const bool isOutOfMemory = resultOfException() == VK_ERROR_OUT_OF_HOST_MEMORY;
    ShortText message(command);

    logLine((message << (isOutOfMemory ? " ran out of host memory" : " failed")).view());
}

}  // namespace baton::icd
