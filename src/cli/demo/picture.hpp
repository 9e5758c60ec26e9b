#pragma once

#include <string>

#include "client/device.hpp"

namespace baton::cli {

// Makes a frame across transfer, compute and graphics queues, says what ran where, and writes the
// frame to `path` as PNG.
void makePicture(client::Device& device, const std::string& path);

}  // namespace baton::cli
