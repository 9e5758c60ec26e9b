#pragma once

#include "api/device/capability_sets.hpp"

namespace baton::api {

ExtensionSet availableInstanceExtensions();
ExtensionSet availableDeviceExtensions(bool canRunShaders);

// Throws Error{VK_ERROR_EXTENSION_NOT_PRESENT}.
ExtensionSet selectExtensions(const ExtensionSet& available, std::span<const char* const> names);

}  // namespace baton::api
