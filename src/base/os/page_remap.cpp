#include "base/os/page_remap.hpp"

#include <sys/mman.h>

namespace baton {

bool PageRemap::apply() const {
    if (bytes == 0) {
        return true;
    }
    if (source == nullptr) {
        return mmap(target, bytes, PROT_READ | PROT_WRITE,
                    MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED, -1, 0) != MAP_FAILED;
    }

    // An old size of zero leaves the source in place.
    return mremap(source, 0, bytes, MREMAP_MAYMOVE | MREMAP_FIXED, target) != MAP_FAILED;
}

}  // namespace baton
