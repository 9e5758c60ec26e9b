#include "support/result.hpp"

#include <ostream>

std::ostream& operator<<(std::ostream& out, VkResult result) {
    return out << baton::test::nameOf(result);
}

namespace baton::test {

std::string nameOf(VkResult result) {
#define BATON_RESULT(name) \
    case name:             \
        return #name

    switch (result) {
        BATON_RESULT(VK_SUCCESS);
        BATON_RESULT(VK_NOT_READY);
        BATON_RESULT(VK_TIMEOUT);
        BATON_RESULT(VK_EVENT_SET);
        BATON_RESULT(VK_EVENT_RESET);
        BATON_RESULT(VK_INCOMPLETE);
        BATON_RESULT(VK_ERROR_OUT_OF_HOST_MEMORY);
        BATON_RESULT(VK_ERROR_OUT_OF_DEVICE_MEMORY);
        BATON_RESULT(VK_ERROR_INITIALIZATION_FAILED);
        BATON_RESULT(VK_ERROR_DEVICE_LOST);
        BATON_RESULT(VK_ERROR_MEMORY_MAP_FAILED);
        BATON_RESULT(VK_ERROR_LAYER_NOT_PRESENT);
        BATON_RESULT(VK_ERROR_EXTENSION_NOT_PRESENT);
        BATON_RESULT(VK_ERROR_FEATURE_NOT_PRESENT);
        BATON_RESULT(VK_ERROR_INCOMPATIBLE_DRIVER);
        BATON_RESULT(VK_ERROR_TOO_MANY_OBJECTS);
        BATON_RESULT(VK_ERROR_FORMAT_NOT_SUPPORTED);
        BATON_RESULT(VK_ERROR_FRAGMENTED_POOL);
        BATON_RESULT(VK_ERROR_UNKNOWN);
        BATON_RESULT(VK_ERROR_OUT_OF_POOL_MEMORY);
        BATON_RESULT(VK_ERROR_INVALID_EXTERNAL_HANDLE);
        BATON_RESULT(VK_PIPELINE_COMPILE_REQUIRED);
        default:
            return "VkResult " + std::to_string(result);
    }

#undef BATON_RESULT
}

VulkanError::VulkanError(VkResult result, const std::source_location& where)
    : std::runtime_error(nameOf(result) + " at " + where.file_name() + ":" +
                         std::to_string(where.line())),
      result_(result) {}

void require(VkResult result, const std::source_location& where) {
    if (result != VK_SUCCESS) {
        throw VulkanError(result, where);
    }
}

}  // namespace baton::test
