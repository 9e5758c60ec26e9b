#pragma once

// Query commands run in submission order, and measure the commands between them, so none moves.

#include "exec/command_stream.hpp"
#include "exec/sync/latch.hpp"

namespace baton::exec {

struct Query {
    Latch available;
    // Published by `available`. It is atomic because the host may read while a queue reuses it.
    Atomic<uint64_t> value{0};
};

// How queries are written to a program's memory.
struct QueryResultFormat {
    size_t strideBytes;
    // A query has one number for each statistic. All but the one at `valueIndex` count graphics
    // work, so they are zero.
    uint32_t numberCount;
    uint32_t valueIndex;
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

struct BeginStatistics : QueryCommand {
    static constexpr const char* kName = "vkCmdBeginQuery";

    Query* query;

    void run(Context& context) const;
};

struct EndStatistics : QueryCommand {
    static constexpr const char* kName = "vkCmdEndQuery";

    Query* query;

    void run(Context& context) const;
};

struct WriteTimestamp : QueryCommand {
    static constexpr const char* kName = "vkCmdWriteTimestamp";

    Query* query;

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
