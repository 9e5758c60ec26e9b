#include "present/picture.hpp"

namespace baton::present {

void packPicture(const PictureLayout& layout, const std::byte* pixels, std::byte* packed) {
    const size_t red = layout.isBlueFirst ? 2 : 0;
    const std::byte leastAlpha = layout.isOpaque ? std::byte{0xff} : std::byte{0};

    for (size_t y = 0; y < layout.extent.height; ++y) {
        const std::byte* pixel = pixels + y * layout.rowPitchBytes;

        for (size_t x = 0; x < layout.extent.width; ++x) {
            packed[0] = pixel[red];
            packed[1] = pixel[1];
            packed[2] = pixel[2 - red];
            packed[3] = pixel[3] | leastAlpha;
            pixel += kPixelBytes;
            packed += kPixelBytes;
        }
    }
}

}  // namespace baton::present
