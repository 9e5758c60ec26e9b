#include "api/memory/private_bytes.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstring>

#include "api/device/limits.hpp"
#include "base/basics.hpp"
#include "base/error.hpp"
#include "base/poison.hpp"

namespace baton::api {
namespace {

// Smaller allocations would waste most of a page each, and use up the process's mappings.
constexpr size_t kSmallestMappedBytes = 64 * kKiB;

// Poison is mapped over and over from one small file, so that a pool of gigabytes, of which a test
// uses a little, takes neither time nor memory.
constexpr size_t kSmallestPoisonFileBytes = kMiB;
constexpr size_t kMostPoisonViews = 64;

void poisonPages(const Mapping& pages) {
    const size_t fileBytes = alignUp(pages.size() / kMostPoisonViews, kSmallestPoisonFileBytes);

    if (pages.size() < 4 * kSmallestPoisonFileBytes || fileBytes > largestFileBytes()) {
        poisonBytes(pages.data(), pages.size());
        return;
    }

    const FileDescriptor file = createSealedFile("baton-poison", fileBytes);
    const Mapping source = Mapping::ofFile(file.number(), fileBytes);
    if (source.isEmpty()) {
        throw Error{VK_ERROR_OUT_OF_DEVICE_MEMORY};
    }
    poisonBytes(source.data(), fileBytes);

    for (size_t offset = 0; offset < pages.size(); offset += fileBytes) {
        if (mmap(pages.data() + offset, std::min(fileBytes, pages.size() - offset),
                 PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_FIXED, file.number(), 0) == MAP_FAILED) {
            throw Error{VK_ERROR_OUT_OF_DEVICE_MEMORY};
        }
    }
}

}  // namespace

PrivateBytes::PrivateBytes(size_t bytes, NewContents contents) {
    const size_t wholeBytes = alignUp(bytes, kMemoryAlignment);

    if (bytes >= kSmallestMappedBytes) {
        pages_ = Mapping::anonymous(wholeBytes);
    } else {
        block_.reset(static_cast<std::byte*>(std::aligned_alloc(kMemoryAlignment, wholeBytes)));
    }
    if (data() == nullptr) {
        throw Error{VK_ERROR_OUT_OF_DEVICE_MEMORY};
    }

    if (block_ != nullptr && contents == NewContents::Zeros) {
        std::memset(data(), 0, wholeBytes);
    } else if (block_ != nullptr) {
        poisonBytes(data(), wholeBytes);
    } else if (contents == NewContents::Poison) {
        poisonPages(pages_);
    }
}

}  // namespace baton::api
