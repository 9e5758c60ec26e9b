#include "api/pipeline/code_store.hpp"

#include <algorithm>
#include <cstring>

namespace baton::api {
namespace {

struct StoredEntryHeader {
    Digest key;
    uint64_t blobBytes;
    Digest checksum;
};

// With GCC 12, std::ranges::copy and a vector's constructor would go a byte at a time.
void appendBytes(std::span<std::byte>& space, std::span<const std::byte> bytes) {
    if (!bytes.empty()) {
        std::memcpy(space.data(), bytes.data(), bytes.size());
    }
    space = space.subspan(bytes.size());
}

}  // namespace

CodeStore::Blob::Blob(const Digest& sum, std::span<const std::byte> source,
                      const Allocator& allocator)
    : checksum(sum), bytes(source.size(), allocator) {
    std::span<std::byte> space = bytes;
    appendBytes(space, source);
}

// The vendor and device ids are zero, as in the device's properties.
VkPipelineCacheHeaderVersionOne CodeStore::header() const {
    VkPipelineCacheHeaderVersionOne result{sizeof(result), VK_PIPELINE_CACHE_HEADER_VERSION_ONE};

    std::ranges::copy(uuid_, result.pipelineCacheUUID);
    return result;
}

std::span<const std::byte> CodeStore::find(const Digest& key) const {
    const std::lock_guard lock(mutex_);
    const auto found = blobs_.find(key);

    return found != blobs_.end() ? found->second.bytes : std::span<const std::byte>();
}

void CodeStore::insert(const Digest& key, std::span<const std::byte> blob) {
    const Digest checksum = checksumOfCode(uuid_, key, blob);
    const std::lock_guard lock(mutex_);

    blobs_.try_emplace(key, checksum, blob, allocator_);
}

void CodeStore::insertAll(const CodeStore& other) {
    if (&other == this) {
        return;
    }

    const std::scoped_lock lock(mutex_, other.mutex_);
    for (const auto& [key, blob] : other.blobs_) {
        blobs_.try_emplace(key, blob.checksum, blob.bytes, allocator_);
    }
}

void CodeStore::deserialize(std::span<const std::byte> data) {
    const VkPipelineCacheHeaderVersionOne expected = header();

    if (data.size() < sizeof(expected) ||
        !std::ranges::equal(data.first(sizeof(expected)), bytesOf(expected))) {
        return;
    }
    data = data.subspan(sizeof(expected));

    const std::lock_guard lock(mutex_);
    while (data.size() >= sizeof(StoredEntryHeader)) {
        StoredEntryHeader entry{};
        std::memcpy(&entry, data.data(), sizeof(entry));
        data = data.subspan(sizeof(entry));

        if (entry.blobBytes > data.size() ||
            entry.checksum != checksumOfCode(uuid_, entry.key, data.first(entry.blobBytes))) {
            return;
        }
        blobs_.try_emplace(entry.key, entry.checksum, data.first(entry.blobBytes), allocator_);
        data = data.subspan(entry.blobBytes);
    }
}

size_t CodeStore::serializedBytes() const {
    const std::lock_guard lock(mutex_);
    size_t bytes = sizeof(VkPipelineCacheHeaderVersionOne);

    for (const auto& [key, blob] : blobs_) {
        bytes += sizeof(StoredEntryHeader) + blob.bytes.size();
    }
    return bytes;
}

CodeStore::Written CodeStore::serialize(std::span<std::byte> data) const {
    if (data.size() < sizeof(VkPipelineCacheHeaderVersionOne)) {
        return {0, false};
    }

    const std::lock_guard lock(mutex_);
    std::span<std::byte> space = data;
    appendBytes(space, bytesOf(header()));

    for (const auto& [key, blob] : blobs_) {
        if (space.size() < sizeof(StoredEntryHeader) + blob.bytes.size()) {
            return {data.size() - space.size(), false};
        }

        const StoredEntryHeader entry{key, blob.bytes.size(), blob.checksum};
        appendBytes(space, bytesOf(entry));
        appendBytes(space, blob.bytes);
    }
    return {data.size() - space.size(), true};
}

}  // namespace baton::api
