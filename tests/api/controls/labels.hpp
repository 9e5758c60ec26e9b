#pragma once

#include "support/test.hpp"

namespace baton::test {

inline VkDebugUtilsLabelEXT labelNamed(const char* name) {
    return {.sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_LABEL_EXT, .pLabelName = name};
}

// Fills `buffer` inside a label.
inline Commands recordLabelledFill(const Device& device, const Buffer& buffer, const char* name) {
    const VkDebugUtilsLabelEXT label = labelNamed(name);
    Commands commands(device, {.usage = VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT});

    DEVICE_PROC(device, vkCmdBeginDebugUtilsLabelEXT)(commands, &label);
    commands.fill(buffer, 1);
    DEVICE_PROC(device, vkCmdEndDebugUtilsLabelEXT)(commands);
    commands.barrier().end();
    return commands;
}

}  // namespace baton::test
