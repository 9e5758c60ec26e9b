#include "exec/query/query_commands.hpp"

#include <cstring>

#include "base/clock.hpp"
#include "exec/context.hpp"

namespace baton::exec {
namespace {

void publishQuery(Query& query, uint64_t value) {
    query.value.store(value, std::memory_order_relaxed);
    query.available.set();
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
    const uint64_t value = isAvailable ? query.value.load(std::memory_order_relaxed) : 0;

    for (uint32_t i = 0; (isAvailable || allowsPartial) && i < numberCount; ++i) {
        writeNumber(i, i == valueIndex ? value : 0);
    }
    if (hasAvailability) {
        writeNumber(numberCount, isAvailable ? 1 : 0);
    }
    return isAvailable;
}

void ResetQueries::run(Context& /*context*/) const {
    for (Query& query : queries) {
        query.available.clear();
    }
}

// Until the query ends, its value is the count at which it began.
void BeginStatistics::run(Context& context) const {
    query->value.store(context.invocationCount(), std::memory_order_relaxed);
}

void EndStatistics::run(Context& context) const {
    publishQuery(*query, context.invocationCount() - query->value.load(std::memory_order_relaxed));
}

void WriteTimestamp::run(Context& /*context*/) const {
    publishQuery(*query, monotonicNs());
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
