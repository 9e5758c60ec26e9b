#pragma once

#include <cstddef>

namespace baton {

// Makes whole pages at `target` another view of those at `source`, which must be a shared mapping.
// With no source they become fresh pages of zeros. The view outlives the source's mapping.
struct PageRemap {
    std::byte* target;
    std::byte* source;
    size_t bytes;

    // False if the system refuses, as it does when the process has too many mappings.
    [[nodiscard]] bool apply() const;
};

}  // namespace baton
