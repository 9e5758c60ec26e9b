// Sparse resources. Their own addresses stand for their page tables, which a bind writes and every
// use reads. The use itself goes to the memory that is bound when it runs.
#include "check/checker.hpp"

namespace baton::check {

void Replay::bind(std::span<const SparseBind> binds) {
    const Past past = order_.pastOf(kEveryStage);
    beginCommand(current().batch->place);

    for (const auto& [resource, range, binding] : binds) {
        const Touch table{resource, {range}, kHostStage, 0, true};
        if (!table.isBound()) {
            continue;
        }

        const AccessPointer access = makeAccess(table);
        access->isBind = true;
        recordIn(*resource->allocation(), access, table.ranges, past);
        if (binding.memory != nullptr) {
            resource->sparse->bindings.assign(table.ranges, binding);
        } else {
            resource->sparse->bindings.erase(table.ranges);
        }
    }
}

void Replay::recordSparsely(const Access& access, RangeSpan ranges, const Past& past) {
    const Resource& resource = *access.resource;
    const auto lookUp = std::make_shared<Access>(access);
    lookUp->writes = false;
    recordIn(*resource.allocation(), lookUp, ranges, past);

    for (const auto& [binding, bytes] : resource.sparse->memoryOf(ranges)) {
        if (isByHost(access) ? binding.memory->isDestroyed()
                             : !checker_.lifetimes().use(*binding.memory, *origin_)) {
            continue;
        }

        const auto part = std::make_shared<Access>(access);
        part->shift = binding.shift;
        recordIn(*binding.memory, part, bytes, past);
    }
}

}  // namespace baton::check
