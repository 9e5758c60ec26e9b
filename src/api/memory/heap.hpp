#pragma once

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
            VkDeviceSize used = heap.usedBytes();

            do {
                if (bytes > heap.sizeBytes_ - used) {
                    throw Error{VK_ERROR_OUT_OF_DEVICE_MEMORY};
                }
            } while (!heap.usedBytes_.compare_exchange_weak(used, used + bytes));
        }

        ~Claim() { heap_.usedBytes_ -= bytes_; }

    private:
        Heap& heap_;
        const VkDeviceSize bytes_;
    };

    explicit Heap(VkDeviceSize sizeBytes) : sizeBytes_(sizeBytes) {}

    VkDeviceSize sizeBytes() const { return sizeBytes_; }
    VkDeviceSize usedBytes() const { return usedBytes_; }

private:
    const VkDeviceSize sizeBytes_;
    std::atomic<VkDeviceSize> usedBytes_ = 0;
};

}  // namespace baton::api
