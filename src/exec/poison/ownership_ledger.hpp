#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <mutex>
#include <span>
#include <vector>

#include "base/basics.hpp"

namespace baton::exec {

// Makes a missing ownership transfer lose the data, for the exclusive resources in one allocation.
//
// Only a family that offers nothing but transfers takes part, since every byte that it touches is
// known. Between its command buffers, what it owns is kept aside and the memory holds poison, which
// is what any other family finds until it is released. What it uses without owning is poisoned.
//
// Thread-safe. If the host's memory runs out, it puts everything back and does no more.
class OwnershipLedger : Immovable {
public:
    using Bytes = std::span<std::byte>;

    // The family is about to use the bytes, or has them by a transfer. Each is ended by leave().
    void use(uint32_t family, Bytes bytes) { enter(family, bytes, false); }
    void acquire(uint32_t family, Bytes bytes) { enter(family, bytes, true); }
    void leave(Bytes bytes);

    // Leaves the contents in place for anyone.
    void release(Bytes bytes);

private:
    struct Holding {
        std::byte* end;
        uint32_t family;
        uint32_t userCount = 0;
        // Empty while the contents are in place.
        std::vector<std::byte> keptAside;
    };

    using Holdings = std::map<std::byte*, Holding>;

    template <typename Change>
    void update(Bytes bytes, const Change& change);

    void enter(uint32_t family, Bytes bytes, bool isTransferred);
    void splitAt(std::byte* address);
    static void putBack(Holdings::value_type& holding);

    std::mutex mutex_;
    Holdings holdings_;
    bool hasGivenUp_ = false;
};

}  // namespace baton::exec
