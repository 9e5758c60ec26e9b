#include <bit>

#include "api/commands/command_buffer.hpp"
#include "api/commands/placement.hpp"
#include "api/memory/buffer.hpp"
#include "api/memory/read_only_import.hpp"
#include "exec/query/query_commands.hpp"
#include "generated/prototypes.hpp"
#include "shader/graphics_stage.hpp"

namespace baton::api {
namespace {

// Those of stream 0. A timestamp has one value too.
uint32_t statisticsOf(const VkQueryPoolCreateInfo& info) {
    switch (info.queryType) {
        case VK_QUERY_TYPE_PIPELINE_STATISTICS:
            return info.pipelineStatistics & ((1U << kSamplesPassed) - 1);
        case VK_QUERY_TYPE_TRANSFORM_FEEDBACK_STREAM_EXT:
            return 1U << kPrimitivesWritten | 1U << kPrimitivesNeeded;
        case VK_QUERY_TYPE_PRIMITIVES_GENERATED_EXT:
            return 1U << kPrimitivesGenerated;
        default:
            return 1U << kSamplesPassed;
    }
}

class QueryPool : public ObjectOf<QueryPool, VkQueryPool> {
public:
    QueryPool(Device& device, const Allocator& allocator, const VkQueryPoolCreateInfo& info)
        : ObjectOf("VkQueryPool"),
          device_(device),
          statistics_(statisticsOf(info)),
          queries_(info.queryCount, allocator),
          values_(size_t{info.queryCount} * std::popcount(statistics_), allocator) {
        std::span<Atomic<uint64_t>> unused = values_;

        for (exec::Query& query : queries_) {
            query.available.describeAs(sync::CounterKind::Query, *this);
            query.values = unused.first(std::popcount(statistics_));
            unused = unused.subspan(query.values.size());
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

    uint32_t statistics() const { return statistics_; }

private:
    Device& device_;
    const uint32_t statistics_;
    Vector<exec::Query> queries_;
    Vector<Atomic<uint64_t>> values_;
};

exec::QueryResultFormat resultFormat(VkDeviceSize stride, VkQueryResultFlags flags) {
    return {
        .strideBytes = stride,
        .is64Bit = (flags & VK_QUERY_RESULT_64_BIT) != 0,
        .allowsPartial = (flags & VK_QUERY_RESULT_PARTIAL_BIT) != 0,
        .hasAvailability = (flags & VK_QUERY_RESULT_WITH_AVAILABILITY_BIT) != 0,
    };
}

constexpr exec::Stages kCountedStages = exec::stage::kGraphics | exec::stage::kCompute;

// It waits for earlier work in those stages, and no work waits for it.
exec::Placement measuringAfter(exec::Stages stages) {
    return {.worksIn = exec::stage::kOther,
            .follows = stages,
            .subject = &exec::kQuerySubject,
            .role = exec::Placement::Role::Measurement};
}

template <typename Command>
void recordOnQuery(VkCommandBuffer handle, VkQueryPool queryPool, uint32_t query,
                   exec::Stages follows = kCountedStages, uint32_t stream = 0) {
    CommandBuffer& commandBuffer = CommandBuffer::from(handle);
    QueryPool& pool = QueryPool::from(queryPool);
    const uint32_t views = std::max(std::popcount(commandBuffer.viewMask()), 1);

    appendPlaced(
        commandBuffer, measuringAfter(follows),
        Command{
            {{}, pool.queries(query, views), pool.statistics() << stream % shader::kMaxStreams}});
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
    const exec::QueryResultFormat format = resultFormat(stride, flags);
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
    appendPlaced(
        CommandBuffer::from(commandBuffer), measuringAfter(0),
        exec::ResetQueries{{}, QueryPool::from(queryPool).queries(firstQuery, queryCount)});
}

void CmdBeginQuery(VkCommandBuffer commandBuffer, VkQueryPool queryPool, uint32_t query,
                   VkQueryControlFlags /*flags*/) {
    recordOnQuery<exec::BeginQuery>(commandBuffer, queryPool, query);
}

void CmdEndQuery(VkCommandBuffer commandBuffer, VkQueryPool queryPool, uint32_t query) {
    recordOnQuery<exec::EndQuery>(commandBuffer, queryPool, query);
}

void CmdBeginQueryIndexedEXT(VkCommandBuffer commandBuffer, VkQueryPool queryPool, uint32_t query,
                             VkQueryControlFlags /*flags*/, uint32_t index) {
    recordOnQuery<exec::BeginQuery>(commandBuffer, queryPool, query, kCountedStages, index);
}

void CmdEndQueryIndexedEXT(VkCommandBuffer commandBuffer, VkQueryPool queryPool, uint32_t query,
                           uint32_t index) {
    recordOnQuery<exec::EndQuery>(commandBuffer, queryPool, query, kCountedStages, index);
}

void CmdWriteTimestamp(VkCommandBuffer commandBuffer, VkPipelineStageFlagBits pipelineStage,
                       VkQueryPool queryPool, uint32_t query) {
    recordOnQuery<exec::WriteTimestamp>(commandBuffer, queryPool, query,
                                        exec::stagesBefore(pipelineStage));
}

void CmdWriteTimestamp2(VkCommandBuffer commandBuffer, VkPipelineStageFlags2 stage,
                        VkQueryPool queryPool, uint32_t query) {
    recordOnQuery<exec::WriteTimestamp>(commandBuffer, queryPool, query, exec::stagesBefore(stage));
}

void CmdCopyQueryPoolResults(VkCommandBuffer commandBuffer, VkQueryPool queryPool,
                             uint32_t firstQuery, uint32_t queryCount, VkBuffer dstBuffer,
                             VkDeviceSize dstOffset, VkDeviceSize stride,
                             VkQueryResultFlags flags) {
    QueryPool& pool = QueryPool::from(queryPool);
    const Buffer& buffer = Buffer::from(dstBuffer);

    // Up to the last query's first word.
    const size_t bytes = queryCount != 0 ? (queryCount - 1) * stride + sizeof(uint32_t) : 0;
    requireWritable(CommandBuffer::from(commandBuffer), exec::CopyQueryResults::kName, buffer,
                    {buffer.address(dstOffset), bytes});

    const bool waits = (flags & VK_QUERY_RESULT_WAIT_BIT) != 0;
    const exec::Placement placement{
        .worksIn = exec::stage::kCopy,
        .subject = &exec::kQuerySubject,
        .role = waits ? exec::Placement::Role::Wait : exec::Placement::Role::Plain};

    appendPlaced(CommandBuffer::from(commandBuffer), placement,
                 exec::CopyQueryResults{
                     .queries = pool.queries(firstQuery, queryCount),
                     .format = resultFormat(stride, flags),
                     .destination = buffer.address(dstOffset),
                     .waits = waits,
                 });
}

}  // namespace baton::api
