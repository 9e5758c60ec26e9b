#pragma once

#include "api/device/capability_sets.hpp"

namespace baton::api {

FeatureSet availableFeatures(bool canRunShaders, bool bindsSparsely);

// The features that a device is asked for. Throws Error{VK_ERROR_FEATURE_NOT_PRESENT}.
FeatureSet selectFeatures(const FeatureSet& available, const VkDeviceCreateInfo& info);

}  // namespace baton::api
