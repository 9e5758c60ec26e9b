#include "windows/picture.hpp"

#include <png.h>

#include <ostream>
#include <stdexcept>

namespace baton::test {

std::ostream& operator<<(std::ostream& out, const Picture& picture) {
    out << picture.width << "x" << picture.height;
    if (!picture.pixels.empty()) {
        out << std::hex << " from " << picture.pixels.front() << " to " << picture.pixels.back()
            << std::dec;
    }
    return out;
}

Picture pictureOfFrame(uint32_t frame, VkExtent2D extent) {
    Picture picture{extent.width, extent.height};

    for (uint32_t y = 0; y < extent.height; ++y) {
        for (uint32_t x = 0; x < extent.width; ++x) {
            picture.pixels.push_back((frame % 256) << 16 | (y % 256) << 8 | x % 256);
        }
    }
    return picture;
}

Picture pictureOfRgba(VkExtent2D extent, std::span<const uint8_t> bytes) {
    Picture picture{extent.width, extent.height};

    for (size_t at = 0; at < bytes.size(); at += 4) {
        if (bytes[at + 3] != 0xff) {
            throw std::runtime_error("a pixel is not opaque");
        }
        picture.pixels.push_back(bytes[at] << 16 | bytes[at + 1] << 8 | bytes[at + 2]);
    }
    return picture;
}

Picture readPng(const std::string& path) {
    png_image image{.version = PNG_IMAGE_VERSION};

    if (png_image_begin_read_from_file(&image, path.c_str()) != 0) {
        image.format = PNG_FORMAT_RGBA;
        std::vector<uint8_t> bytes(size_t{image.width} * image.height * 4);

        if (png_image_finish_read(&image, nullptr, bytes.data(), 0, nullptr) != 0) {
            return pictureOfRgba({image.width, image.height}, bytes);
        }
    }
    throw std::runtime_error(path + ": " + image.message);
}

}  // namespace baton::test
