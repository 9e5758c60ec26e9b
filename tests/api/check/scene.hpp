#pragma once

#include <functional>

#include "drawing/drawing.hpp"
#include "support/test.hpp"
#include "support/vulkan/messages.hpp"

namespace baton::test {

inline constexpr VkPipelineStageFlags2 kAnyStage = VK_PIPELINE_STAGE_2_ALL_COMMANDS_BIT;
inline constexpr VkPipelineStageFlags2 kTransferStage = VK_PIPELINE_STAGE_2_TRANSFER_BIT;
inline constexpr VkPipelineStageFlags2 kComputeStage = VK_PIPELINE_STAGE_2_COMPUTE_SHADER_BIT;
inline constexpr VkAccessFlags2 kAnyWrite = VK_ACCESS_2_MEMORY_WRITE_BIT;
inline constexpr VkAccessFlags2 kAnyAccess = VK_ACCESS_2_MEMORY_READ_BIT | kAnyWrite;

struct Masks {
    VkPipelineStageFlags2 sourceStages = kAnyStage;
    VkAccessFlags2 sourceAccess = kAnyWrite;
    VkPipelineStageFlags2 destinationStages = kAnyStage;
    VkAccessFlags2 destinationAccess = kAnyAccess;
};

struct Families {
    uint32_t source = VK_QUEUE_FAMILY_IGNORED;
    uint32_t destination = VK_QUEUE_FAMILY_IGNORED;
};

void recordMasks(VkCommandBuffer commands, const Masks& masks);
void recordMasks(VkCommandBuffer commands, const Masks& masks, const VkDescriptorBufferInfo& range,
                 Families families = {});
void recordMasks(VkCommandBuffer commands, const Masks& masks, VkImage image, VkImageLayout from,
                 VkImageLayout to, uint32_t level = 0, Families families = {});
void recordPartCopy(VkCommandBuffer commands, VkBuffer from, VkBuffer to,
                    const VkBufferCopy& region);

// An exclusive buffer that nothing maps or writes, in memory of its own or at the start of
// `shared`.
struct BareBuffer {
    BareBuffer(const Device& device, VkDeviceSize sizeBytes,
               VkDeviceMemory shared = VK_NULL_HANDLE);

    operator VkBuffer() const { return buffer; }

    Owned<VkDeviceMemory> memory;
    Owned<VkBuffer> buffer;
};

// A compute shader with what it binds. The text follows the #version line.
class Shader {
public:
    Shader(const Device& device, const std::string& glsl, const std::vector<Bound>& contents = {});

    const Bindings& bindings() const { return bindings_; }
    void bind(VkCommandBuffer commands) const;
    void dispatch(VkCommandBuffer commands, uint32_t groups = 1) const;

private:
    Bindings bindings_;
    Owned<VkPipeline> pipeline_;
};

// A checked device, for a program with a bug or with its fix.
struct Scene {
    Scene(bool fixed, const std::vector<Variable>& settings);

    // Waits for the device first.
    std::vector<std::string> findings() const;

    // Ends the commands as they are, and submits them.
    void submit(Commands& commands, VkFence fence = VK_NULL_HANDLE) const;

    const bool isFixed;
    const Device device;
    const Messages messages{device.instance()};
    const Queue& queue = device.queue(0);
    const Queue& otherQueue = device.queue(1);
};

// The bug only gives the queue time to run.
void waitIfFixed(const Scene& scene);

using Program = std::function<void(const Scene&)>;

// The fix has no finding. The bug has one, which holds each of `parts`, under two schedules that
// run one batch at a time, so that no race is real.
void expectFinding(const std::vector<std::string>& parts, const Program& program,
                   const std::vector<Variable>& settings = {});
void expectClean(const Program& program, const std::vector<Variable>& settings = {});

}  // namespace baton::test
