#pragma once

// What an injected fault does to the surface or the swapchains that a call names. The generated
// entry points pass the argument that names them.
//
// A lasting fault is a state of its object, so the result is true and the call is then made: it
// fails in the way that it would for a real window, with a present's waits performed. For any other
// fault the result is false, and the call is not made.

#include <vulkan/vulkan_core.h>

namespace baton::api {

bool applyFault(VkResult fault, VkPhysicalDevice physicalDevice, VkSurfaceKHR surface);
bool applyFault(VkResult fault, VkDevice device, VkSurfaceKHR surface);
bool applyFault(VkResult fault, VkDevice device, VkSwapchainKHR swapchain);
bool applyFault(VkResult fault, VkDevice device, const VkSwapchainCreateInfoKHR* info);
bool applyFault(VkResult fault, VkQueue queue, const VkPresentInfoKHR* info);

}  // namespace baton::api
