#include "support/test.hpp"

namespace baton::test {
namespace {

using InlineBlockPools = DeviceTest;

TEST_F(InlineBlockPools, HoldAsManyBlocksAsTheyDeclared) {
    constexpr VkDescriptorType kBlock = VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK;
    const VkDescriptorSetLayoutBinding bindings[] = {{0, kBlock, 16, VK_SHADER_STAGE_COMPUTE_BIT},
                                                     {1, kBlock, 16, VK_SHADER_STAGE_COMPUTE_BIT}};
    const auto createLayout = [&](uint32_t blockCount) {
        return device.create(vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
                             {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                              .bindingCount = blockCount,
                              .pBindings = bindings});
    };
    const auto oneBlock = createLayout(1);
    const auto twoBlocks = createLayout(2);

    const VkDescriptorPoolSize plentyOfBytes{kBlock, 4096};
    const VkDescriptorPoolInlineUniformBlockCreateInfo threeBlocks{
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_INLINE_UNIFORM_BLOCK_CREATE_INFO,
        .maxInlineUniformBlockBindings = 3};
    const auto pool = device.create(vkCreateDescriptorPool, vkDestroyDescriptorPool,
                                    {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
                                     .pNext = &threeBlocks,
                                     .flags = VK_DESCRIPTOR_POOL_CREATE_FREE_DESCRIPTOR_SET_BIT,
                                     .maxSets = 10,
                                     .poolSizeCount = 1,
                                     .pPoolSizes = &plentyOfBytes});

    VkDescriptorSet set = VK_NULL_HANDLE;
    const auto allocate = [&](const Owned<VkDescriptorSetLayout>& layout) {
        const VkDescriptorSetAllocateInfo info{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
                                               nullptr, pool, 1, layout.pointer()};
        return vkAllocateDescriptorSets(device, &info, &set);
    };

    for (int life = 0; life < 2; ++life) {
        EXPECT_EQ(allocate(twoBlocks), VK_SUCCESS);
        EXPECT_EQ(allocate(twoBlocks), VK_ERROR_OUT_OF_POOL_MEMORY);
        EXPECT_EQ(allocate(oneBlock), VK_SUCCESS);

        require(vkFreeDescriptorSets(device, pool, 1, &set));
        EXPECT_EQ(allocate(oneBlock), VK_SUCCESS);
        EXPECT_EQ(allocate(oneBlock), VK_ERROR_OUT_OF_POOL_MEMORY);
        require(vkResetDescriptorPool(device, pool, 0));
    }
}

}  // namespace
}  // namespace baton::test
