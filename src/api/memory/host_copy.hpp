#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>

#include "api/memory/private_bytes.hpp"
#include "base/basics.hpp"
#include "base/function_ref.hpp"
#include "base/intrusive_list.hpp"
#include "queue/batch_listener.hpp"

namespace baton::api {

struct MemorySpan {
    size_t offset = 0;
    size_t bytes = 0;
};

// What the host sees of a mapped allocation, apart from what the device does. Nothing passes
// between the two but by these calls. Thread-safe.
//
// The host's writes are found by comparing its copy with a third, which holds what it was last
// given. That would miss a write of the old value to a word which the device has changed since, so
// such a word must be hidden before the host learns of the change: it then reads as poison.
//
// The unit is an aligned 32-bit word. Spans are widened to that, and cut at the allocation's end.
class HostCopy : public ListLink<HostCopy>, Immovable {
public:
    // `device` is as new as `contents` says. Throws Error{VK_ERROR_OUT_OF_DEVICE_MEMORY}.
    HostCopy(std::byte* device, size_t bytes, NewContents contents);

    std::byte* data() const { return host_.data(); }

    // The device gets the words that the host has written.
    void flush(MemorySpan span);
    // The host gets the device's words, and loses what it has not flushed.
    void invalidate(MemorySpan span);
    // The same, but the host keeps what it has not flushed.
    void refresh(MemorySpan span);

    // Poisons the host's copy of each word that the host has not written, or of only those among
    // them that the device has changed.
    void hide(MemorySpan span);
    void hideDeviceWrites(MemorySpan span);

    // Calls `visit`, which must not use this object, with each run of unflushed words.
    void forEachHostWrite(MemorySpan span, FunctionRef<void(MemorySpan)> visit);

    // A span that holds every resource which the device can write.
    void addWritable(MemorySpan span);
    MemorySpan writable();

private:
    struct Words;
    Words wordsIn(MemorySpan span) const;

    std::byte* const device_;
    const size_t bytes_;
    const PrivateBytes host_;
    const PrivateBytes given_;

    std::mutex mutex_;
    MemorySpan writable_;
};

// The copies of one device's non-coherent memory. After each batch, it hides what was written.
class NonCoherentCopies final : public queue::BatchListener {
public:
    void add(HostCopy& copy);
    void remove(HostCopy& copy);

    void onCommandsFinished() override;

private:
    std::mutex mutex_;
    IntrusiveList<HostCopy> copies_;
    std::atomic<size_t> count_ = 0;
};

}  // namespace baton::api
