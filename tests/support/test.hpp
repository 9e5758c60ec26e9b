// What nearly every API test needs.
#pragma once

#include <baton/baton.h>
#include <gtest/gtest.h>

#include <algorithm>

#include "support/system/timing.hpp"
#include "support/vulkan/buffer.hpp"
#include "support/vulkan/commands.hpp"
#include "support/vulkan/device.hpp"
#include "support/vulkan/sync.hpp"

namespace baton::test {

// A fixture with a fresh device: using Fences = DeviceTest; TEST_F(Fences, StartUnsignalled) ...
class DeviceTest : public testing::Test {
protected:
    Device device;
    const Queue& queue = device.queue();
};

// EXPECT_TRUE(contains(text, "cycle")) shows the text when it fails.
testing::AssertionResult contains(const std::string& text, const std::string& part);

size_t occurrences(const std::string& text, const std::string& part);

}  // namespace baton::test
