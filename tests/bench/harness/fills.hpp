#pragma once

#include "bench/harness/gpu.hpp"

namespace baton::bench {

// Command buffers that each fill four bytes of their own: the work that a round trip carries.
//
// They hold no barrier for the host. No CPU device needs one, and lavapipe pays for it.
class Fills {
public:
    static constexpr uint32_t kPattern = 0x600DF111;

    explicit Fills(Gpu& gpu, size_t count = 1) : buffer_(gpu.makeBuffer(count * sizeof(uint32_t))) {
        for (size_t index = 0; index < count; ++index) {
            buffer_.as<uint32_t>()[index] = 0;
            commands_.push_back(gpu.record([&](VkCommandBuffer commands) {
                vkCmdFillBuffer(commands, buffer_.handle, index * sizeof(uint32_t),
                                sizeof(uint32_t), kPattern);
            }));
        }
    }

    size_t size() const { return commands_.size(); }
    VkCommandBuffer operator[](size_t index) const { return commands_[index]; }

    // Fails unless every fill has run since the last call.
    void verify() const { verifyAndClear(buffer_); }

    static void verifyAndClear(const Buffer& buffer) {
        for (uint32_t& word : buffer.as<uint32_t>()) {
            expect(word == kPattern, "a wait returned before its fill had run");
            word = 0;
        }
    }

private:
    Buffer buffer_;
    std::vector<VkCommandBuffer> commands_;
};

// A device that makes checked round trips by fence.
class FenceRoundTrip {
public:
    void operator()() const {
        gpu_.run(fill_[0]);
        fill_.verify();
    }

    Gpu& gpu() { return gpu_; }

private:
    Gpu gpu_;
    Fills fill_{gpu_};
};

}  // namespace baton::bench
