#pragma once

#include "api/device/device.hpp"
#include "api/pipeline/code_store.hpp"

namespace baton::api {

class PipelineCache : public ObjectOf<PipelineCache, VkPipelineCache> {
public:
    PipelineCache(Device& device, const Allocator& allocator,
                  const VkPipelineCacheCreateInfo& info);

    CodeStore& store() { return store_; }

private:
    CodeStore store_;
};

}  // namespace baton::api
