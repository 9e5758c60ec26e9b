#pragma once

#include <map>
#include <mutex>

#include "api/pipeline/digest.hpp"
#include "base/allocator.hpp"

namespace baton::api {

// The contents of a pipeline cache: code blobs by the digest of what they were compiled from.
// Thread-safe. What adds to it throws Error{VK_ERROR_OUT_OF_HOST_MEMORY}.
//
// Its serialised form is Vulkan's header, then for each blob its key, size, checksum and bytes.
class CodeStore {
public:
    CodeStore(const Allocator& allocator, const Digest& uuid)
        : allocator_(allocator), uuid_(uuid), blobs_(allocator) {}

    // Empty if there is none. A blob is never changed or removed.
    std::span<const std::byte> find(const Digest& key) const;
    void insert(const Digest& key, std::span<const std::byte> blob);
    // The other has the same UUID.
    void insertAll(const CodeStore& other);

    // Ignores data with another header, and stops at the first damaged entry.
    void deserialize(std::span<const std::byte> data);

    size_t serializedBytes() const;

    struct Written {
        size_t bytes;
        bool isComplete;
    };

    // Writes as many whole entries as fit.
    Written serialize(std::span<std::byte> data) const;

private:
    struct Blob {
        Blob(const Digest& sum, std::span<const std::byte> source, const Allocator& allocator);

        Digest checksum;
        Vector<std::byte> bytes;
    };
    using Item = std::pair<const Digest, Blob>;

    VkPipelineCacheHeaderVersionOne header() const;

    const Allocator allocator_;
    const Digest uuid_;
    mutable std::mutex mutex_;
    std::map<Digest, Blob, std::less<>, ContainerAllocator<Item>> blobs_;
};

}  // namespace baton::api
