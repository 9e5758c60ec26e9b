#include "api/memory/read_only_import.hpp"

#include <functional>
#include <mutex>
#include <string>

#include "api/commands/command_buffer.hpp"
#include "api/image/image.hpp"
#include "base/os/page_access.hpp"

namespace baton::api {
namespace {

// One list for the process, whose addresses these are.
struct ReadOnlyImports {
    std::mutex mutex;
    IntrusiveList<ReadOnlyImport> list;
};

constinit ReadOnlyImports readOnlyImports;

}  // namespace

constinit std::atomic<size_t> ReadOnlyImport::liveCount = 0;

ReadOnlyImport::ReadOnlyImport(std::span<const std::byte> pages) : pages_(pages) {
    const std::lock_guard lock(readOnlyImports.mutex);

    readOnlyImports.list.append(*this);
    ++liveCount;
}

ReadOnlyImport::~ReadOnlyImport() {
    const std::lock_guard lock(readOnlyImports.mutex);

    readOnlyImports.list.remove(*this);
    --liveCount;
}

bool ReadOnlyImport::anyOverlaps(std::span<const std::byte> bytes) {
    constexpr std::less<> kIsBefore;
    const std::lock_guard lock(readOnlyImports.mutex);

    for (const ReadOnlyImport& import : readOnlyImports.list) {
        if (kIsBefore(bytes.data(), import.pages_.data() + import.pages_.size()) &&
            kIsBefore(import.pages_.data(), bytes.data() + bytes.size())) {
            return true;
        }
    }
    return false;
}

// The kernel has the last word: these pages may be the writable part, or have been made writable.
bool isReadOnlyImport(std::span<const std::byte> bytes) {
    return !bytes.empty() && ReadOnlyImport::anyOverlaps(bytes) &&
           !arePagesWritable(bytes.data(), bytes.size());
}

std::string describeReadOnlyWrite(const Named& resource) {
    return "it would write " + std::string(resource.describe().view()) +
           ", whose memory was imported from read-only host pages";
}

void refuseWriteIfReadOnly(CommandBuffer& commandBuffer, const char* call, const Named& resource,
                           std::span<const std::byte> written) {
    if (isReadOnlyImport(written)) {
        commandBuffer.refuse(call, describeReadOnlyWrite(resource));
    }
}

void requireWritable(CommandBuffer& commandBuffer, const char* call, const Image& image) {
    requireWritable(commandBuffer, call, image, {image.data(), image.layout().sizeBytes()});
}

}  // namespace baton::api
