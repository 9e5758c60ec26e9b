#pragma once

#include "api/descriptor/set_layout.hpp"

namespace baton::api {

class PipelineLayout : public ObjectOf<PipelineLayout, VkPipelineLayout> {
public:
    PipelineLayout(Device& device, const Allocator& allocator,
                   const VkPipelineLayoutCreateInfo& info);

    const SetShape& shapeOf(uint32_t set) const { return shapes_[set]; }
    shader::PipelineLayout forCompiler() const { return bindings_; }

private:
    Vector<SetShape> shapes_;
    Vector<shader::BindingLayout> bindings_;
};

}  // namespace baton::api
