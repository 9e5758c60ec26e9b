#pragma once

#include "api/check/device_checks.hpp"
#include "api/image/image.hpp"

namespace baton::api {

// For an optimal image that starts UNDEFINED.
std::shared_ptr<check::Resource> addImageRecord(CheckedCall& call, const Image& image);

}  // namespace baton::api
