#include "present/png.hpp"

#include <png.h>

#include "present/shared_library.hpp"

namespace baton::present {
namespace {

struct PngLibrary {
    SharedLibrary png{"libpng16.so.16"};
    BATON_IMPORT(png, png_image_write_to_memory);
};

}  // namespace

std::string whyNoPng() {
    return std::string(PngLibrary().png.problem());
}

EncodedPng::EncodedPng(VkExtent2D extent, const std::byte* packed, PngGoal goal) {
    png_image image{};
    image.version = PNG_IMAGE_VERSION;
    image.width = extent.width;
    image.height = extent.height;
    image.format = PNG_FORMAT_RGBA;
    image.flags = goal == PngGoal::Speed ? PNG_IMAGE_FLAG_FAST : 0;

    png_alloc_size_t fileBytes = PNG_IMAGE_PNG_SIZE_MAX(image);
    file_ = Mapping::anonymous(fileBytes);

    const PngLibrary library;
    if (!library.png.isUsable()) {
        problem_ = library.png.problem();
    } else if (file_.isEmpty()) {
        problem_ = "out of memory";
    } else if (library.png_image_write_to_memory(&image, file_.data(), &fileBytes, 0, packed, 0,
                                                 nullptr) == 0) {
        problem_ = image.message;
    } else {
        bytes_ = {reinterpret_cast<const char*>(file_.data()), fileBytes};
    }
}

}  // namespace baton::present
