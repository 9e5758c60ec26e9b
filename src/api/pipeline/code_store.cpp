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

void appendBytes(std::span<std::byte>& space, std::span<const std::byte> bytes) {
    std::ranges::copy(bytes, space.begin());
    space = space.subspan(bytes.size());
}

}  // namespace

// The vendor and device ids are zero, as in the device's properties.
VkPipelineCacheHeaderVersionOne CodeStore::header() const {
    VkPipelineCacheHeaderVersionOne result{sizeof(result), VK_PIPELINE_CACHE_HEADER_VERSION_ONE};

    std::ranges::copy(uuid_, result.pipelineCacheUUID);
    return result;
}

std::span<const std::byte> CodeStore::find(const Digest& key) const {
    const std::lock_guard lock(mutex_);
    const auto found = blobs_.find(key);

    return found != blobs_.end() ? found->second : std::span<const std::byte>();
}

void CodeStore::insert(const Digest& key, std::span<const std::byte> blob) {
    const std::lock_guard lock(mutex_);
    blobs_.try_emplace(key, blob.begin(), blob.end(), allocator_);
}

void CodeStore::insertAll(const CodeStore& other) {
    if (&other == this) {
        return;
    }

    const std::scoped_lock lock(mutex_, other.mutex_);
    for (const auto& [key, blob] : other.blobs_) {
        blobs_.try_emplace(key, blob, allocator_);
    }
}

void CodeStore::deserialize(std::span<const std::byte> data) {
    const VkPipelineCacheHeaderVersionOne expected = header();

    if (data.size() < sizeof(expected) ||
        !std::ranges::equal(data.first(sizeof(expected)), bytesOf(expected))) {
        return;
    }
    data = data.subspan(sizeof(expected));

    while (data.size() >= sizeof(StoredEntryHeader)) {
        StoredEntryHeader entry{};
        std::memcpy(&entry, data.data(), sizeof(entry));
        data = data.subspan(sizeof(entry));

        if (entry.blobBytes > data.size() ||
            entry.checksum != checksumOfCode(uuid_, entry.key, data.first(entry.blobBytes))) {
            return;
        }
        insert(entry.key, data.first(entry.blobBytes));
        data = data.subspan(entry.blobBytes);
    }
}

size_t CodeStore::serializedBytes() const {
    const std::lock_guard lock(mutex_);
    size_t bytes = sizeof(VkPipelineCacheHeaderVersionOne);

    for (const auto& [key, blob] : blobs_) {
        bytes += sizeof(StoredEntryHeader) + blob.size();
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
        if (space.size() < sizeof(StoredEntryHeader) + blob.size()) {
            return {data.size() - space.size(), false};
        }

        const StoredEntryHeader entry{key, blob.size(), checksumOfCode(uuid_, key, blob)};
        appendBytes(space, bytesOf(entry));
        appendBytes(space, blob);
    }
    return {data.size() - space.size(), true};
}

}  // namespace baton::api
