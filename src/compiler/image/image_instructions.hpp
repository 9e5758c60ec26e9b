// Image, texel-buffer and sampling instructions.
//
// An image or a sampler is one I64: the address of its descriptor in the set. A sampled image is
// two, the image's and then the sampler's. The reader itself handles OpSampledImage and OpImage.
#pragma once

#include "compiler/ir/builder.hpp"
#include "compiler/spirv/instruction.hpp"

namespace baton::compiler::image {

struct ImageType {
    spv::Dim dim = spv::Dim::Dim2D;
    bool isArrayed = false;
    bool isMultisampled = false;
    spv::ImageFormat format = spv::ImageFormat::Unknown;
    ir::Type sampledType = ir::Type::F32;
    bool isSigned = false;
};

// An access, as a shader with probes tells of it. Only a sample has a sampler.
struct ImageProbe {
    ir::Value descriptor;
    ir::Value sampler;
    ir::Values words;
    uint16_t flags;
    bool readsQuads;
};

// What the reader knows of an instruction's ids.
class Operands {
public:
    // The scalars of a value, with composites flattened. For a pointer to an image, the first is
    // the address of the descriptor.
    virtual const ir::Values& scalarsOf(spirv::Id value) = 0;

    // Of an image, a sampled image, or a pointer to an image.
    virtual ImageType imageTypeOf(spirv::Id value) = 0;

    // The types of the scalars in a type.
    virtual std::vector<ir::Type> scalarTypesOf(spirv::Id type) = 0;

    // False if a descriptor that the shader names may hold a destroyed view, as a partially bound
    // one may.
    virtual bool areImagesAlwaysBound() = 0;

    // Refuses the instruction where there are no derivatives.
    virtual void requireQuads() = 0;

    // The fragment's x, y and layer, as integers.
    virtual ir::Values fragmentPosition() = 0;

    virtual void probeImage(const ImageProbe& probe) = 0;

protected:
    ~Operands() = default;
};

// Lowers an instruction from OpImageSampleImplicitLod to OpImageQuerySamples, and returns the
// scalars of its result. For OpImageTexelPointer those are the base (I64), size and offset (I32) of
// a checked Buffer address: an atomic past the size does nothing.
ir::Values lowerImageInstruction(ir::Builder& builder, const spirv::Instruction& instruction,
                                 Operands& operands);

}  // namespace baton::compiler::image
