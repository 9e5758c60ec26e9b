// Small compute programs, with the caches, events and queries around them.
#pragma once

#include "pipeline/pipeline.hpp"
#include "support/test.hpp"

namespace baton::test {

inline constexpr VkBufferUsageFlags kShaderUsage = VK_BUFFER_USAGE_STORAGE_BUFFER_BIT |
                                                   VK_BUFFER_USAGE_UNIFORM_BUFFER_BIT |
                                                   VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT;

Buffer wordBuffer(const Device& device, const Words& words);
Words wordsOf(const Buffer& buffer);

// `source` follows a version line, and declarations of `uint words[]` at binding 0 of set 0 and of
// the push constants `uint first, second`.
Words spirvOf(const std::string& source);
Owned<VkPipeline> createPipeline(const Device& device, const std::string& source,
                                 VkPipelineLayout layout);

Owned<VkPipelineCache> createCache(const Device& device, const std::string& data = "");
std::string dataOf(const Owned<VkPipelineCache>& cache);

// One storage buffer, bound as `words`, for any number of pipelines.
class Workbench {
public:
    Workbench(const Device& device, size_t wordCount);

    const Buffer& buffer() const { return buffer_; }
    std::span<uint32_t> words() const { return buffer_.words(); }
    VkPipelineLayout layout() const { return layout_; }

    Owned<VkPipeline> compile(const std::string& source) const {
        return createPipeline(device_, source, layout_);
    }

    void bind(VkCommandBuffer commands, VkPipeline pipeline) const;
    void push(VkCommandBuffer commands, uint32_t first, uint32_t second = 0) const;

    // Ready to submit.
    Commands record(VkPipeline pipeline, uint32_t groupCount = 1, uint32_t first = 0) const;
    void run(VkPipeline pipeline, uint32_t groupCount = 1, uint32_t first = 0) const;

private:
    const Device& device_;
    Buffer buffer_;
    Owned<VkDescriptorSetLayout> setLayout_;
    Owned<VkPipelineLayout> layout_;
    Owned<VkDescriptorPool> pool_;
    VkDescriptorSet set_;
};

inline constexpr char kWriteSeven[] = "void main() { words[0] = 7; }";

// Each workgroup sets words[1], and then loops for as long as words[0] is zero.
inline constexpr char kEndlessShader[] = R"(
    void main() {
        atomicExchange(words[1], 1);
        while (atomicAdd(words[0], 0) == 0) {}
    })";

// Submits an endless dispatch, and returns once it runs.
void startEndlessShader(const Queue& queue, const Workbench& bench, VkCommandBuffer commands,
                        const Fence& fence);

Owned<VkEvent> createEvent(const Device& device);
Owned<VkQueryPool> createQueries(const Device& device, uint32_t count,
                                 VkQueryPipelineStatisticFlags statistics = 0);

// Waits for an event that the host sets.
void recordHostEventWait(VkCommandBuffer commands, VkEvent event);

}  // namespace baton::test
