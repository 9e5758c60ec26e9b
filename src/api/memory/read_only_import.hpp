#pragma once

#include <atomic>
#include <cstddef>
#include <span>
#include <string>

#include "base/basics.hpp"
#include "base/intrusive_list.hpp"

namespace baton {
class Named;
}

namespace baton::api {

class CommandBuffer;
class Image;

// Lists imported host pages of which some cannot be written, such as a mapped file, for as long as
// it lives. A queue that wrote them would crash the program. Thread-safe.
class ReadOnlyImport : public ListLink<ReadOnlyImport>, Immovable {
public:
    explicit ReadOnlyImport(std::span<const std::byte> pages);
    ~ReadOnlyImport();

    static bool anyExists() { return liveCount.load(std::memory_order_relaxed) != 0; }
    static bool anyOverlaps(std::span<const std::byte> bytes);

private:
    static constinit std::atomic<size_t> liveCount;

    const std::span<const std::byte> pages_;
};

// Whether some of these bytes were imported, and cannot be written just now.
bool isReadOnlyImport(std::span<const std::byte> bytes);
std::string describeReadOnlyWrite(const Named& resource);

void refuseWriteIfReadOnly(CommandBuffer& commandBuffer, const char* call, const Named& resource,
                           std::span<const std::byte> written);

// Each fails the recording if the command would write read-only pages.
inline void requireWritable(CommandBuffer& commandBuffer, const char* call, const Named& resource,
                            std::span<const std::byte> written) {
    if (ReadOnlyImport::anyExists()) [[unlikely]] {
        refuseWriteIfReadOnly(commandBuffer, call, resource, written);
    }
}

void requireWritable(CommandBuffer& commandBuffer, const char* call, const Image& image);

}  // namespace baton::api
