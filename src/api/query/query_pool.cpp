#include <bit>

#include "api/commands/command_buffer.hpp"
#include "api/memory/buffer.hpp"
#include "exec/query/query_commands.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

class QueryPool : public ObjectOf<QueryPool, VkQueryPool> {
public:
    QueryPool(Device& device, const Allocator& allocator, const VkQueryPoolCreateInfo& info)
        : ObjectOf("VkQueryPool"), device_(device), queries_(info.queryCount, allocator) {
        for (exec::Query& query : queries_) {
            query.available.describeAs(sync::CounterKind::Query, *this);
        }

        if (info.queryType == VK_QUERY_TYPE_PIPELINE_STATISTICS) {
            constexpr uint32_t kCounted =
                VK_QUERY_PIPELINE_STATISTIC_COMPUTE_SHADER_INVOCATIONS_BIT;

            numberCount_ = std::popcount(info.pipelineStatistics);
            valueIndex_ = std::popcount(info.pipelineStatistics & (kCounted - 1));
        }
    }

    ~QueryPool() {
        for (const exec::Query& query : queries_) {
            device_.engine().forget(query.available.counter());
        }
    }

    std::span<exec::Query> queries(uint32_t first, uint32_t count) {
        return std::span(queries_).subspan(first, count);
    }

    exec::QueryResultFormat resultFormat(VkDeviceSize stride, VkQueryResultFlags flags) const {
        return {
            .strideBytes = stride,
            .numberCount = numberCount_,
            .valueIndex = valueIndex_,
            .is64Bit = (flags & VK_QUERY_RESULT_64_BIT) != 0,
            .allowsPartial = (flags & VK_QUERY_RESULT_PARTIAL_BIT) != 0,
            .hasAvailability = (flags & VK_QUERY_RESULT_WITH_AVAILABILITY_BIT) != 0,
        };
    }

private:
    Device& device_;
    Vector<exec::Query> queries_;
    uint32_t numberCount_ = 1;
    uint32_t valueIndex_ = 0;
};

template <typename Command>
void recordOnQuery(VkCommandBuffer commandBuffer, VkQueryPool pool, uint32_t query) {
    streamOf(commandBuffer).append(Command{{}, QueryPool::from(pool).queries(query, 1).data()});
}

}  // namespace

VkResult CreateQueryPool(VkDevice device, const VkQueryPoolCreateInfo* pCreateInfo,
                         const VkAllocationCallbacks* pAllocator, VkQueryPool* pQueryPool) {
    return createObject<QueryPool>(device, pAllocator, pQueryPool, *pCreateInfo);
}

void DestroyQueryPool(VkDevice device, VkQueryPool queryPool,
                      const VkAllocationCallbacks* pAllocator) {
    destroyObject<QueryPool>(device, queryPool, pAllocator);
}

void ResetQueryPool(VkDevice /*device*/, VkQueryPool queryPool, uint32_t firstQuery,
                    uint32_t queryCount) {
    for (exec::Query& query : QueryPool::from(queryPool).queries(firstQuery, queryCount)) {
        query.available.clear();
    }
}

VkResult GetQueryPoolResults(VkDevice handle, VkQueryPool queryPool, uint32_t firstQuery,
                             uint32_t queryCount, size_t /*dataSize*/, void* pData,
                             VkDeviceSize stride, VkQueryResultFlags flags) {
    Device& device = Device::from(handle);
    QueryPool& pool = QueryPool::from(queryPool);
    const std::span<exec::Query> queries = pool.queries(firstQuery, queryCount);
    const exec::QueryResultFormat format = pool.resultFormat(stride, flags);
    const bool waits = (flags & VK_QUERY_RESULT_WAIT_BIT) != 0;
    bool areAllWritten = true;

    device.engine().needEverything();

    for (size_t i = 0; i < queries.size(); ++i) {
        std::byte* destination = static_cast<std::byte*>(pData) + i * stride;
        bool isWritten = false;

        // A queue may reset the query between the wait and the write.
        do {
            const sync::Point result = queries[i].available.whenSet();
            if (device.waiter().wait("vkGetQueryPoolResults", result, waits ? kNever : 0) ==
                VK_ERROR_DEVICE_LOST) {
                return VK_ERROR_DEVICE_LOST;
            }
            isWritten = format.write(queries[i], destination);
        } while (waits && !isWritten);

        areAllWritten = areAllWritten && isWritten;
    }
    return areAllWritten ? VK_SUCCESS : VK_NOT_READY;
}

void CmdResetQueryPool(VkCommandBuffer commandBuffer, VkQueryPool queryPool, uint32_t firstQuery,
                       uint32_t queryCount) {
    streamOf(commandBuffer)
        .append(exec::ResetQueries{{}, QueryPool::from(queryPool).queries(firstQuery, queryCount)});
}

void CmdBeginQuery(VkCommandBuffer commandBuffer, VkQueryPool queryPool, uint32_t query,
                   VkQueryControlFlags /*flags*/) {
    recordOnQuery<exec::BeginStatistics>(commandBuffer, queryPool, query);
}

void CmdEndQuery(VkCommandBuffer commandBuffer, VkQueryPool queryPool, uint32_t query) {
    recordOnQuery<exec::EndStatistics>(commandBuffer, queryPool, query);
}

void CmdWriteTimestamp(VkCommandBuffer commandBuffer, VkPipelineStageFlagBits /*pipelineStage*/,
                       VkQueryPool queryPool, uint32_t query) {
    recordOnQuery<exec::WriteTimestamp>(commandBuffer, queryPool, query);
}

void CmdWriteTimestamp2(VkCommandBuffer commandBuffer, VkPipelineStageFlags2 /*stage*/,
                        VkQueryPool queryPool, uint32_t query) {
    recordOnQuery<exec::WriteTimestamp>(commandBuffer, queryPool, query);
}

void CmdCopyQueryPoolResults(VkCommandBuffer commandBuffer, VkQueryPool queryPool,
                             uint32_t firstQuery, uint32_t queryCount, VkBuffer dstBuffer,
                             VkDeviceSize dstOffset, VkDeviceSize stride,
                             VkQueryResultFlags flags) {
    QueryPool& pool = QueryPool::from(queryPool);

    streamOf(commandBuffer)
        .append(exec::CopyQueryResults{
            .queries = pool.queries(firstQuery, queryCount),
            .format = pool.resultFormat(stride, flags),
            .destination = Buffer::from(dstBuffer).address(dstOffset),
            .waits = (flags & VK_QUERY_RESULT_WAIT_BIT) != 0,
        });
}

}  // namespace baton::api
