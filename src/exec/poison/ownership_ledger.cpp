#include "exec/poison/ownership_ledger.hpp"

#include <algorithm>
#include <iterator>
#include <new>
#include <utility>

#include "base/poison.hpp"

namespace baton::exec {

// Calls `change(first, last)` with the holdings that lie in `bytes`, none of which reaches outside.
template <typename Change>
void OwnershipLedger::update(Bytes bytes, const Change& change) {
    const std::lock_guard lock(mutex_);
    std::byte* end = bytes.data() + bytes.size();

    if (hasGivenUp_ || bytes.empty()) {
        return;
    }

    try {
        splitAt(bytes.data());
        splitAt(end);
        change(holdings_.lower_bound(bytes.data()), holdings_.lower_bound(end));
    } catch (const std::bad_alloc&) {
        std::ranges::for_each(holdings_, putBack);
        holdings_.clear();
        hasGivenUp_ = true;
    }
}

void OwnershipLedger::enter(uint32_t family, Bytes bytes, bool isTransferred) {
    std::byte* const end = bytes.data() + bytes.size();

    update(bytes, [&](Holdings::iterator next, Holdings::iterator last) {
        for (std::byte* at = bytes.data(); at < end; at = (next++)->second.end) {
            const bool isHeld = next != last && next->first == at;
            if (!isHeld) {
                next = holdings_.emplace_hint(next, at, Holding{next != last ? next->first : end});
            }

            Holding& holding = next->second;
            if (isHeld && holding.family == family && !isTransferred) {
                putBack(*next);
            } else if (!isTransferred) {
                poisonBytes(at, holding.end - at);
            }

            holding.keptAside = std::vector<std::byte>();
            holding.family = family;
            ++holding.userCount;
        }
    });
}

void OwnershipLedger::leave(Bytes bytes) {
    update(bytes, [](Holdings::iterator next, Holdings::iterator last) {
        for (; next != last; ++next) {
            auto& [begin, holding] = *next;
            const bool isLastUser = holding.userCount == 1;

            holding.userCount -= std::min(holding.userCount, 1U);
            if (isLastUser) {
                holding.keptAside.assign(begin, holding.end);
                poisonBytes(begin, holding.end - begin);
            }
        }
    });
}

void OwnershipLedger::release(Bytes bytes) {
    update(bytes, [this](Holdings::iterator first, Holdings::iterator last) {
        std::for_each(first, last, putBack);
        holdings_.erase(first, last);
    });
}

void OwnershipLedger::splitAt(std::byte* address) {
    const auto after = holdings_.lower_bound(address);
    if (after == holdings_.begin() || std::prev(after)->second.end <= address) {
        return;
    }

    auto& [begin, head] = *std::prev(after);
    const size_t headBytes = head.keptAside.empty() ? 0 : address - begin;
    const auto tailBytes = std::span(head.keptAside).subspan(headBytes);

    holdings_.emplace_hint(
        after, address,
        Holding{head.end, head.family, head.userCount, {tailBytes.begin(), tailBytes.end()}});
    head.end = address;
    head.keptAside.resize(headBytes);
}

void OwnershipLedger::putBack(Holdings::value_type& holding) {
    std::ranges::copy(std::exchange(holding.second.keptAside, {}), holding.first);
}

}  // namespace baton::exec
