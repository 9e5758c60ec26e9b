#include "check/objects/sparse.hpp"

#include "check/objects/memory.hpp"

namespace baton::check {

std::vector<SparseState::Part> SparseState::memoryOf(RangeSpan ranges) const {
    std::vector<Part> parts;
    bindings.forEach(ranges, [&](Range range, const SparseBinding& binding) {
        if (parts.empty() || parts.back().binding != binding) {
            parts.push_back({binding});
        }
        append(parts.back().bytes, binding.shifted(range));
    });
    return parts;
}

void SparseState::expect(const SparseBind& bind) {
    const std::shared_ptr<Allocation>& memory = bind.binding.memory;
    if (memory == nullptr) {
        return;
    }
    if (!reachable.contains(memory)) {
        std::erase_if(reachable, [](const auto& entry) { return entry.first->isDestroyed(); });
    }

    const Range bytes = bind.binding.shifted(bind.range);
    Ranges& known = reachable[memory];
    known = unite(known, only(bytes));
    memory->noteSparselyBound(bytes);
}

}  // namespace baton::check
