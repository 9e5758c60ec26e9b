// Inline conversion for a format that the shader declares. It gives the same bits as the views'
// routines in format/simd/conversion.hpp.
#pragma once

#include "compiler/image/image_instructions.hpp"
#include "format/format_info.hpp"

namespace baton::compiler::image {

// Null if the format is unknown, or is left to the routines.
const format::FormatInfo* inlineFormatOf(spv::ImageFormat format);

// A stored texel is one integer of this type, or several if it is larger than a word.
ir::Type storedTypeOf(const format::FormatInfo& format);
uint32_t storedCountOf(const format::FormatInfo& format);

// Between a stored texel and four 32-bit components.
ir::Values decodeTexel(ir::Builder& builder, const format::FormatInfo& format,
                       const ir::Values& stored);
ir::Values encodeTexel(ir::Builder& builder, const format::FormatInfo& format,
                       std::span<const ir::Value> components);

}  // namespace baton::compiler::image
