#pragma once

#include <vulkan/vulkan_core.h>

#include "raster/target.hpp"

namespace baton::api {

// Makes the attachment start as poison if its load is DONT_CARE, and end so if it is discarded.
void poisonDontCares(raster::Attachment& attachment, VkImageAspectFlags aspect,
                     bool isLoadDontCare);

}  // namespace baton::api
