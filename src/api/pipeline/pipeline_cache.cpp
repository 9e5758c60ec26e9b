#include "api/pipeline/pipeline_cache.hpp"

#include "generated/prototypes.hpp"

namespace baton::api {

PipelineCache::PipelineCache(Device& device, const Allocator& allocator,
                             const VkPipelineCacheCreateInfo& info)
    : ObjectOf("VkPipelineCache"),
      store_(allocator.withScope(VK_SYSTEM_ALLOCATION_SCOPE_CACHE),
             device.physicalDevice().compiler().codeIdentity()) {
    store_.deserialize({static_cast<const std::byte*>(info.pInitialData), info.initialDataSize});
}

VkResult CreatePipelineCache(VkDevice device, const VkPipelineCacheCreateInfo* pCreateInfo,
                             const VkAllocationCallbacks* pAllocator, VkPipelineCache* pCache) {
    return createObject<PipelineCache>(device, pAllocator, pCache, *pCreateInfo);
}

void DestroyPipelineCache(VkDevice device, VkPipelineCache pipelineCache,
                          const VkAllocationCallbacks* pAllocator) {
    destroyObject<PipelineCache>(device, pipelineCache, pAllocator);
}

VkResult GetPipelineCacheData(VkDevice /*device*/, VkPipelineCache pipelineCache, size_t* pDataSize,
                              void* pData) {
    const CodeStore& store = PipelineCache::from(pipelineCache).store();

    if (pData == nullptr) {
        *pDataSize = store.serializedBytes();
        return VK_SUCCESS;
    }

    const CodeStore::Written written =
        store.serialize({static_cast<std::byte*>(pData), *pDataSize});
    *pDataSize = written.bytes;
    return written.isComplete ? VK_SUCCESS : VK_INCOMPLETE;
}

VkResult MergePipelineCaches(VkDevice /*device*/, VkPipelineCache dstCache, uint32_t srcCacheCount,
                             const VkPipelineCache* pSrcCaches) {
    for (const VkPipelineCache source : std::span(pSrcCaches, srcCacheCount)) {
        PipelineCache::from(dstCache).store().insertAll(PipelineCache::from(source).store());
    }
    return VK_SUCCESS;
}

}  // namespace baton::api
