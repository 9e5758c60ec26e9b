#pragma once

// Query commands run in submission order. A shuffle moves other commands past them as
// exec/placement.hpp says.

#include "base/statistics.hpp"
#include "exec/command_stream.hpp"
#include "exec/sync/latch.hpp"

namespace baton::exec {

struct Query {
    Latch available;
    // Published by `available`. They are atomic because the host may read while a queue reuses
    // them.
    std::span<Atomic<uint64_t>> values;
};

// How queries are written to a program's memory.
struct QueryResultFormat {
    size_t strideBytes;
    bool is64Bit;
    bool allowsPartial;
    bool hasAvailability;

    // False if the query is not available.
    bool write(const Query& query, std::byte* destination) const;
};

struct QueryCommand {
    static constexpr Ordering kOrdering = Ordering::Strict;
    static constexpr Stages kStages = stage::kAll;
};

struct ResetQueries : QueryCommand {
    static constexpr const char* kName = "vkCmdResetQueryPool";

    std::span<Query> queries;

    void run(Context& context) const;
};

// With multiview it has a query for each view. The first gets the result, and the others zero.
struct MeasuringCommand : QueryCommand {
    static constexpr InPass kInPass = InPass::FollowsDraws;

    std::span<Query> queries;
    // Bit n: the query has a value for Statistic n.
    uint32_t statistics;
};

struct BeginQuery : MeasuringCommand {
    static constexpr const char* kName = "vkCmdBeginQuery";

    void run(Context& context) const;
};

struct EndQuery : MeasuringCommand {
    static constexpr const char* kName = "vkCmdEndQuery";

    void run(Context& context) const;
};

struct WriteTimestamp : MeasuringCommand {
    static constexpr const char* kName = "vkCmdWriteTimestamp";

    void run(Context& context) const;
};

struct CopyQueryResults : QueryCommand {
    static constexpr const char* kName = "vkCmdCopyQueryPoolResults";

    std::span<Query> queries;
    QueryResultFormat format;
    std::byte* destination;
    bool waits;

    void run(Context& context) const;
};

}  // namespace baton::exec
