#pragma once

#include <algorithm>
#include <atomic>

#include "base/basics.hpp"
#include "base/error.hpp"

namespace baton::api {

// Counts the device memory in use on a physical device, over all its logical devices. Thread-safe.
class Heap : Immovable {
public:
    // Some of the heap, for as long as this object lives.
    class Claim : Immovable {
    public:
        // Throws Error{VK_ERROR_OUT_OF_DEVICE_MEMORY}.
        Claim(Heap& heap, VkDeviceSize bytes) : heap_(heap), bytes_(bytes) {
            VkDeviceSize used = heap.claimedBytes_;

            do {
                if (bytes > heap.sizeBytes_ - used) {
                    throw Error{VK_ERROR_OUT_OF_DEVICE_MEMORY};
                }
            } while (!heap.claimedBytes_.compare_exchange_weak(used, used + bytes));
        }

        ~Claim() { heap_.claimedBytes_ -= bytes_; }

    private:
        Heap& heap_;
        const VkDeviceSize bytes_;
    };

    // Memory that someone else allocated. It shows as used, and takes no room from claims.
    class Import : Immovable {
    public:
        Import(Heap& heap, VkDeviceSize bytes) : heap_(heap), bytes_(bytes) {
            heap.importedBytes_ += bytes;
        }

        ~Import() { heap_.importedBytes_ -= bytes_; }

    private:
        Heap& heap_;
        const VkDeviceSize bytes_;
    };

    explicit Heap(VkDeviceSize sizeBytes) : sizeBytes_(sizeBytes) {}

    VkDeviceSize sizeBytes() const { return sizeBytes_; }

    // Never more than the size, since programs subtract it from that.
    VkDeviceSize usedBytes() const { return std::min(claimedBytes_ + importedBytes_, sizeBytes_); }

private:
    const VkDeviceSize sizeBytes_;
    std::atomic<VkDeviceSize> claimedBytes_ = 0;
    std::atomic<VkDeviceSize> importedBytes_ = 0;
};

}  // namespace baton::api
