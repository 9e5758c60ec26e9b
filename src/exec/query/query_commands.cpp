#include "exec/query/query_commands.hpp"

#include <bit>
#include <cstring>

#include "base/clock.hpp"
#include "exec/context.hpp"

namespace baton::exec {
namespace {

void publish(std::span<Query> queries) {
    for (const Query& query : queries.subspan(1)) {
        for (Atomic<uint64_t>& value : query.values) {
            value.store(0, std::memory_order_relaxed);
        }
    }
    for (Query& query : queries) {
        query.available.set();
    }
}

// Calls `visit` with each value of the command's first query, and the queue's count of that
// statistic.
template <typename Visit>
void forEachStatistic(const MeasuringCommand& command, Context& context, const Visit& visit) {
    uint32_t statistics = command.statistics;

    for (Atomic<uint64_t>& value : command.queries[0].values) {
        visit(value, context.statistics()[std::countr_zero(statistics)]);
        statistics &= statistics - 1;
    }
}

}  // namespace

bool QueryResultFormat::write(const Query& query, std::byte* destination) const {
    const auto writeNumber = [&](size_t index, uint64_t number) {
        const auto narrow = static_cast<uint32_t>(number);

        if (is64Bit) {
            std::memcpy(destination + index * sizeof(number), &number, sizeof(number));
        } else {
            std::memcpy(destination + index * sizeof(narrow), &narrow, sizeof(narrow));
        }
    };

    const bool isAvailable = query.available.isSet();

    for (size_t i = 0; (isAvailable || allowsPartial) && i < query.values.size(); ++i) {
        writeNumber(i, isAvailable ? query.values[i].load(std::memory_order_relaxed) : 0);
    }
    if (hasAvailability) {
        writeNumber(query.values.size(), isAvailable ? 1 : 0);
    }
    return isAvailable;
}

void ResetQueries::run(Context& /*context*/) const {
    for (Query& query : queries) {
        query.available.clear();
    }
}

// Until the query ends, its values are the counts at which it began.
void BeginQuery::run(Context& context) const {
    forEachStatistic(*this, context, [](Atomic<uint64_t>& value, uint64_t count) {
        value.store(count, std::memory_order_relaxed);
    });
}

void EndQuery::run(Context& context) const {
    forEachStatistic(*this, context, [](Atomic<uint64_t>& value, uint64_t count) {
        value.store(count - value.load(std::memory_order_relaxed), std::memory_order_relaxed);
    });
    publish(queries);
}

void WriteTimestamp::run(Context& /*context*/) const {
    queries[0].values[0].store(monotonicNs(), std::memory_order_relaxed);
    publish(queries);
}

void CopyQueryResults::run(Context& context) const {
    for (size_t i = 0; i < queries.size(); ++i) {
        if (waits && !context.waitUntil(queries[i].available.whenSet(), kName)) {
            return;
        }
        format.write(queries[i], destination + i * format.strideBytes);
    }
}

}  // namespace baton::exec
