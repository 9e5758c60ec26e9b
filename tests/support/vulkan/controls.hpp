#pragma once

#include <baton/baton.h>

#include "support/vulkan/device.hpp"

namespace baton::test {

// The functions of baton.h.
class Controls {
public:
    explicit Controls(VkDevice device) : device_(device) {}

    void loseDevice() const { DEVICE_PROC(device_, vkLoseDeviceBATON)(device_); }
    void pause(VkQueue queue) const { DEVICE_PROC(device_, vkPauseQueueBATON)(queue); }
    void resume(VkQueue queue) const { DEVICE_PROC(device_, vkResumeQueueBATON)(queue); }
    VkResult step(VkQueue queue) const { return DEVICE_PROC(device_, vkStepQueueBATON)(queue); }

    VkResult arm(const char* faults) const {
        return DEVICE_PROC(device_, vkArmFaultBATON)(device_, faults);
    }

    std::string hangReport() const {
        // One call, since the text can change between two.
        std::string text(1 << 20, '\0');
        size_t sizeBytes = text.size();
        require(DEVICE_PROC(device_, vkGetHangReportBATON)(device_, &sizeBytes, text.data()));
        text.resize(sizeBytes - 1);
        return text;
    }

private:
    VkDevice device_;
};

}  // namespace baton::test
