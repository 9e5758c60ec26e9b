// Arm's own decoder is the reference for ASTC.
#define ASTCENC_DYNAMIC_LIBRARY
#include <astcenc.h>

#include <map>
#include <memory>
#include <stdexcept>

#include "image_reference/blocks.hpp"

namespace baton::test {
namespace {

void requireAstc(astcenc_error result) {
    if (result != ASTCENC_SUCCESS) {
        throw std::runtime_error(astcenc_get_error_string(result));
    }
}

using AstcContext = std::unique_ptr<astcenc_context, decltype(&astcenc_context_free)>;

AstcContext makeAstcContext(const format::FormatInfo& format) {
    const bool isSrgb = format.numeric == format::Numeric::Srgb;
    astcenc_config config;
    astcenc_context* context = nullptr;

    requireAstc(astcenc_config_init(isSrgb ? ASTCENC_PRF_LDR_SRGB : ASTCENC_PRF_LDR,
                                    format.blockWidth, format.blockHeight, 1, ASTCENC_PRE_FASTEST,
                                    ASTCENC_FLG_DECOMPRESS_ONLY, &config));
    requireAstc(astcenc_context_alloc(&config, 1, &context));
    return {context, &astcenc_context_free};
}

astcenc_context* astcContextFor(const format::FormatInfo& format) {
    static std::map<VkFormat, AstcContext> contexts;

    if (!contexts.contains(format.format)) {
        contexts.emplace(format.format, makeAstcContext(format));
    }
    return contexts.at(format.format).get();
}

}  // namespace

std::vector<BlockColor> decodeAstcBlock(const format::FormatInfo& format, const std::byte* block) {
    constexpr astcenc_swizzle kIdentity{ASTCENC_SWZ_R, ASTCENC_SWZ_G, ASTCENC_SWZ_B, ASTCENC_SWZ_A};
    std::vector<BlockColor> colors(size_t{format.blockWidth} * format.blockHeight);
    void* slice = colors.data();
    astcenc_image image{format.blockWidth, format.blockHeight, 1, ASTCENC_TYPE_F32, &slice};

    requireAstc(astcenc_decompress_image(astcContextFor(format),
                                         reinterpret_cast<const uint8_t*>(block), format.blockBytes,
                                         &image, &kIdentity, 0));
    requireAstc(astcenc_decompress_reset(astcContextFor(format)));
    return colors;
}

}  // namespace baton::test
