#pragma once

#include <bitset>
#include <initializer_list>

#include "generated/capabilities.hpp"

namespace baton::api {

template <typename Item, size_t Count>
class CapabilitySet {
public:
    bool has(Item item) const { return bits_[static_cast<size_t>(item)]; }

    void add(std::initializer_list<Item> items) {
        for (const Item item : items) {
            bits_[static_cast<size_t>(item)] = true;
        }
    }

    friend CapabilitySet operator|(CapabilitySet left, const CapabilitySet& right) {
        left.bits_ |= right.bits_;
        return left;
    }

private:
    std::bitset<Count> bits_;
};

using ExtensionSet = CapabilitySet<Extension, kExtensionCount>;
using FeatureSet = CapabilitySet<Feature, kFeatureCount>;

}  // namespace baton::api
