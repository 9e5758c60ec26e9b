// PNG files, through a libpng that is opened when it is first needed.
#pragma once

#include <vulkan/vulkan_core.h>

#include <cstddef>
#include <string>
#include <string_view>

#include "base/os/mapping.hpp"

namespace baton::present {

// Why libpng cannot be used, or nothing.
std::string whyNoPng();

enum class PngGoal { Speed, Size };

class EncodedPng {
public:
    // `packed` has red, green, blue and alpha, with the top row first.
    EncodedPng(VkExtent2D extent, const std::byte* packed, PngGoal goal);

    // Why there are no bytes, or nothing.
    const std::string& problem() const { return problem_; }
    std::string_view bytes() const { return bytes_; }

private:
    Mapping file_;
    std::string_view bytes_;
    std::string problem_;
};

}  // namespace baton::present
