#include "programs.hpp"

namespace baton::test {
namespace {

constexpr VkDescriptorType kUniform = VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER;
constexpr VkDescriptorType kDynamicStorage = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC;
constexpr VkDescriptorType kDynamicUniform = VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC;
constexpr VkDescriptorType kInlineBlock = VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK;

// Bindings 1 and 4 of set 1, with an empty and a missing one between them.
constexpr char kReadTwoArrays[] = R"(
    layout(set = 1, binding = 1) buffer A { uint value; } a[2];
    layout(set = 1, binding = 4) buffer B { uint value; } b[2];
    void main() {
        words[first] = a[0].value * 1000 + a[1].value * 100 + b[0].value * 10 + b[1].value;
    })";

// Set 0 holds the output, and the tests make the sets after it.
class Descriptors : public DeviceTest {
protected:
    Descriptors() {
        writeBuffers(device, outputSet, {0}, {whole(output)});

        for (uint32_t i = 0; i < source.words().size(); ++i) {
            source.words()[i] = i / 4;
        }
    }

    // Sixteen bytes whose every word is `value`.
    VkDescriptorBufferInfo holding(uint32_t value) const { return {source, value * 16ULL, 16}; }

    Owned<VkDescriptorSetLayout> twoArrays(VkDescriptorSetLayoutCreateFlags flags = 0) const {
        return createSetLayout(device, {{4, kStorage, 2}, {2, kStorage, 0}, {1, kStorage, 2}},
                               flags);
    }

    void prepare(const std::string& shader, std::vector<VkDescriptorSetLayout> setLayouts) {
        setLayouts.insert(setLayouts.begin(), outputLayout);
        layout = createLayout(device, setLayouts);
        pipeline = createPipeline(device, shader, layout);

        vkCmdBindPipeline(commands, kCompute, pipeline);
        vkCmdBindDescriptorSets(commands, kCompute, layout, 0, 1, &outputSet, 0, nullptr);
    }

    void bind(const std::vector<VkDescriptorSet>& sets, const Words& offsets = {}) const {
        vkCmdBindDescriptorSets(commands, kCompute, layout, 1, sets.size(), sets.data(),
                                offsets.size(), offsets.data());
    }

    void dispatch(uint32_t first = 0) const {
        const uint32_t constants[] = {first, 0};

        vkCmdPushConstants(commands, layout, VK_SHADER_STAGE_COMPUTE_BIT, 0, 8, constants);
        vkCmdDispatch(commands, 1, 1, 1);
    }

    Words results(size_t count) {
        commands.run(queue);
        return {output.words().data(), output.words().data() + count};
    }

    Owned<VkDescriptorUpdateTemplate> createTemplate(
        const std::vector<VkDescriptorUpdateTemplateEntry>& entries,
        VkDescriptorSetLayout setLayout) const {
        return device.create(
            vkCreateDescriptorUpdateTemplate, vkDestroyDescriptorUpdateTemplate,
            {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_UPDATE_TEMPLATE_CREATE_INFO,
             .descriptorUpdateEntryCount = static_cast<uint32_t>(entries.size()),
             .pDescriptorUpdateEntries = entries.data(),
             .templateType = setLayout != VK_NULL_HANDLE
                                 ? VK_DESCRIPTOR_UPDATE_TEMPLATE_TYPE_DESCRIPTOR_SET
                                 : VK_DESCRIPTOR_UPDATE_TEMPLATE_TYPE_PUSH_DESCRIPTORS_KHR,
             .descriptorSetLayout = setLayout,
             .pipelineBindPoint = kCompute,
             .pipelineLayout = layout,
             .set = 1});
    }

    Buffer output{device, 256, kShaderUsage};
    Buffer source{device, 1024, kShaderUsage};
    Owned<VkDescriptorSetLayout> outputLayout = createSetLayout(device, {{0}});
    Owned<VkDescriptorPool> pool = createPool(device, 4,
                                              {{kStorage, 100},
                                               {kUniform, 4},
                                               {kDynamicStorage, 4},
                                               {kDynamicUniform, 4},
                                               {kInlineBlock, 256}});
    VkDescriptorSet outputSet = allocateSet(pool, outputLayout);
    Owned<VkPipelineLayout> layout;
    Owned<VkPipeline> pipeline;
    Commands commands{device};
};

TEST_F(Descriptors, WritesAndCopiesRunOnIntoTheNextBinding) {
    SKIP_UNDER_VALIDATION("the layer does not skip empty bindings");
    const auto setLayout = twoArrays();
    const VkDescriptorSet written = allocateSet(pool, setLayout);
    const VkDescriptorSet copied = allocateSet(pool, setLayout);
    const VkCopyDescriptorSet copy{
        VK_STRUCTURE_TYPE_COPY_DESCRIPTOR_SET, nullptr, written, 1, 0, copied, 1, 1, 3};

    writeBuffers(device, written, {1}, {holding(1), holding(2), holding(3), holding(4)});
    writeBuffers(device, copied, {1}, {holding(9)});
    vkUpdateDescriptorSets(device, 0, nullptr, 1, &copy);

    prepare(kReadTwoArrays, {setLayout});
    bind({written});
    dispatch(0);
    bind({copied});
    dispatch(1);
    EXPECT_EQ(results(2), (Words{1234, 9123}));
}

TEST_F(Descriptors, TemplatesFollowOffsetsAndStrides) {
    constexpr size_t kInfoBytes = sizeof(VkDescriptorBufferInfo);
    const auto setLayout = twoArrays();
    const VkDescriptorSet set = allocateSet(pool, setLayout);
    const VkDescriptorBufferInfo data[] = {holding(1), holding(2), holding(3), holding(4)};
    const auto update = createTemplate(
        {{1, 0, 2, kStorage, kInfoBytes, 2 * kInfoBytes}, {4, 0, 2, kStorage, 0, 2 * kInfoBytes}},
        setLayout);

    vkUpdateDescriptorSetWithTemplate(device, set, update, data);

    prepare(kReadTwoArrays, {setLayout});
    bind({set});
    dispatch();
    EXPECT_EQ(results(1), Words{2413});
}

TEST_F(Descriptors, APushKeepsWhatItDoesNotWriteAndSparesEarlierDispatches) {
    const auto setLayout = twoArrays(VK_DESCRIPTOR_SET_LAYOUT_CREATE_PUSH_DESCRIPTOR_BIT_KHR);
    prepare(kReadTwoArrays, {setLayout});

    const auto push = [&](uint32_t binding, const std::vector<VkDescriptorBufferInfo>& buffers) {
        const VkWriteDescriptorSet write = bufferWrite(VK_NULL_HANDLE, {binding}, buffers);
        DEVICE_PROC(device, vkCmdPushDescriptorSetKHR)(commands, kCompute, layout, 1, 1, &write);
    };
    push(1, {holding(1), holding(2)});
    push(4, {holding(3), holding(4)});
    dispatch(0);
    push(4, {holding(5)});
    dispatch(1);

    const VkDescriptorBufferInfo data = holding(6);
    const auto update = createTemplate({{1, 1, 1, kStorage, 0, sizeof(data)}}, VK_NULL_HANDLE);
    DEVICE_PROC(device, vkCmdPushDescriptorSetWithTemplateKHR)(commands, update, layout, 1, &data);
    dispatch(2);

    EXPECT_EQ(results(3), (Words{1234, 1254, 1654}));
}

TEST_F(Descriptors, DynamicOffsetsGoBySetThenBindingThenElement) {
    const auto mixed =
        createSetLayout(device, {{7, kDynamicStorage, 2}, {3, kUniform}, {2, kDynamicUniform}});
    const auto single = createSetLayout(device, {{0, kDynamicStorage}});
    const VkDescriptorSet mixedSet = allocateSet(pool, mixed);
    const VkDescriptorSet singleSet = allocateSet(pool, single);

    writeBuffers(device, mixedSet, {2, kDynamicUniform}, {holding(0)});
    writeBuffers(device, mixedSet, {3, kUniform}, {holding(9)});
    writeBuffers(device, mixedSet, {7, kDynamicStorage}, {holding(0), holding(0)});
    writeBuffers(device, singleSet, {0, kDynamicStorage}, {holding(1)});

    prepare(R"(
        layout(set = 1, binding = 2) uniform A { uint a; };
        layout(set = 1, binding = 3) uniform B { uint b; };
        layout(set = 1, binding = 7) buffer C { uint value; } c[2];
        layout(set = 2, binding = 0) buffer D { uint d; };
        void main() {
            words[first] = a * 10000 + b * 1000 + c[0].value * 100 + c[1].value * 10 + d;
        })",
            {mixed, single});
    bind({mixedSet, singleSet}, {16, 32, 48, 64});
    dispatch(0);
    bind({mixedSet}, {96, 112, 128});
    dispatch(1);

    EXPECT_EQ(results(2), (Words{19235, 69785}));
}

TEST_F(Descriptors, InlineBlocksAreWrittenAndCopiedByTheByte) {
    const auto setLayout = createSetLayout(device, {{0, kInlineBlock, 12}, {1, kInlineBlock, 8}});
    const VkDescriptorSet set = allocateSet(pool, setLayout);
    const uint32_t values[] = {1, 2, 3};
    const VkWriteDescriptorSetInlineUniformBlock block{
        VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET_INLINE_UNIFORM_BLOCK, nullptr, 12, values};
    const VkWriteDescriptorSet write{
        VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET, &block, set, 0, 0, 12, kInlineBlock};
    const VkCopyDescriptorSet copy{
        VK_STRUCTURE_TYPE_COPY_DESCRIPTOR_SET, nullptr, set, 0, 8, set, 1, 0, 4};

    vkUpdateDescriptorSets(device, 1, &write, 1, &copy);
    vkUpdateDescriptorSetWithTemplate(
        device, set, createTemplate({{1, 4, 4, kInlineBlock, 4, 0}}, setLayout), values);

    prepare(R"(
        layout(set = 1, binding = 0) uniform A { uint a, b, c; };
        layout(set = 1, binding = 1) uniform B { uint d, e; };
        void main() { words[0] = a * 10000 + b * 1000 + c * 100 + d * 10 + e; })",
            {setLayout});
    bind({set});
    dispatch();
    EXPECT_EQ(results(1), Words{12332});
}

TEST_F(Descriptors, ABindlessArrayIsSparseVariableAndUpdatedAfterBinding) {
    constexpr VkDescriptorBindingFlags kBindless =
        VK_DESCRIPTOR_BINDING_PARTIALLY_BOUND_BIT | VK_DESCRIPTOR_BINDING_UPDATE_AFTER_BIND_BIT |
        VK_DESCRIPTOR_BINDING_VARIABLE_DESCRIPTOR_COUNT_BIT;
    const auto setLayout =
        createSetLayout(device, {{0, kStorage, 500'000, kBindless}},
                        VK_DESCRIPTOR_SET_LAYOUT_CREATE_UPDATE_AFTER_BIND_POOL_BIT);
    const uint32_t count = 90;
    const VkDescriptorSetVariableDescriptorCountAllocateInfo counts{
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_VARIABLE_DESCRIPTOR_COUNT_ALLOCATE_INFO, {}, 1, &count};
    const VkDescriptorSet set = allocateSet(pool, setLayout, &counts);

    prepare(R"(
        #extension GL_EXT_nonuniform_qualifier : require
        layout(local_size_x = 30) in;
        layout(set = 1, binding = 0) buffer A { uint value; } all[];
        void main() {
            const uint id = gl_LocalInvocationIndex;
            words[id] = first == 0 ? all[nonuniformEXT(id * 3)].value : all[400000].value;
        })",
            {setLayout});
    bind({set});
    dispatch();

    Words expected;
    for (uint32_t i = 0; i < 30; ++i) {
        expected.push_back(40 - i);
        writeBuffers(device, set, {0}, {holding(40 - i)}, i * 3);
    }
    EXPECT_EQ(results(30), expected);
}

// Each shader names a binding that its set has no room for, on a path that is never taken.
TEST_F(Descriptors, AVariableCountMayBeZero) {
    constexpr VkDescriptorBindingFlags kOptional =
        VK_DESCRIPTOR_BINDING_PARTIALLY_BOUND_BIT |
        VK_DESCRIPTOR_BINDING_VARIABLE_DESCRIPTOR_COUNT_BIT;
    const std::pair<Binding, std::string> cases[] = {
        {{0, kStorage, 1, kOptional}, "buffer A { uint values[4]; } a;\n#define VALUES a.values"},
        {{0, kUniform, 9, kOptional}, "uniform A { uvec4 v; } a[9];\n#define VALUES a[0].v"},
        {{0, kInlineBlock, 4096, kOptional}, "uniform A { uvec4 v[256]; };\n#define VALUES v[255]"},
    };

    for (const auto& [binding, declaration] : cases) {
        const auto setLayout = createSetLayout(device, {binding});
        prepare("layout(set = 1, binding = 0) " + declaration + R"(
            layout(local_size_x = 4) in;
            void main() {
                const uint id = gl_LocalInvocationIndex;
                uint sum = 7;
                for (uint i = 0; i < 100 + first; ++i) {
                    if (words[8 + id] > i) {
                        sum += VALUES[1];
                    }
                }
                words[id] += sum;
            })",
                {setLayout});
        bind({allocateSet(pool, setLayout)});
        dispatch();
        commands.run(queue);
        commands.begin();
    }
    EXPECT_EQ(Words(output.words().begin(), output.words().begin() + 4), Words(4, 21));
}

TEST_F(Descriptors, RobustAccessStaysWithinTheRange) {
    const auto setLayout = createSetLayout(device, {{0, kDynamicStorage}});
    const VkDescriptorSet set = allocateSet(pool, setLayout);
    writeBuffers(device, set, {0, kDynamicStorage}, {holding(1)});

    Words expected = wordsOf(source);
    std::fill_n(expected.begin() + 12, 4, 99);

    prepare(R"(
        layout(local_size_x = 64) in;
        layout(set = 1, binding = 0) buffer A { uint items[]; };
        void main() {
            items[int(gl_LocalInvocationIndex) - 8] = 99;
            words[0] = items.length();
        })",
            {setLayout});
    bind({set}, {32});
    dispatch();

    EXPECT_EQ(results(1), Words{4});
    EXPECT_EQ(wordsOf(source), expected);
}

TEST_F(Descriptors, OutliveTheirLayouts) {
    auto setLayout = twoArrays();
    const VkDescriptorSet set = allocateSet(pool, setLayout);
    writeBuffers(device, set, {1}, {holding(1), holding(2)});
    writeBuffers(device, set, {4}, {holding(3), holding(4)});

    prepare(kReadTwoArrays, {setLayout});
    setLayout.destroy();
    bind({set});
    dispatch();
    commands.barrier().end();
    layout.destroy();

    queue.submit({.commands = {commands}});
    queue.waitIdle();
    EXPECT_EQ(output.words()[0], 1234);
}

TEST_F(Descriptors, APoolHoldsWhatItDeclaredAndNoMore) {
    const auto small = createPool(device, 3, {{kStorage, 5}, {kStorage, 4}});
    const auto setLayout = twoArrays();
    const auto emptyLayout = createSetLayout(device, {});
    const auto tryOne = [&](VkDescriptorSetLayout wanted) {
        return resultOf([&] { allocateSet(small, wanted); });
    };

    const std::vector<VkDescriptorSetLayout> three(3, setLayout);
    const VkDescriptorSetAllocateInfo info{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr,
                                           small, 3, three.data()};
    std::vector<VkDescriptorSet> sets(3, outputSet);
    EXPECT_EQ(vkAllocateDescriptorSets(device, &info, sets.data()), VK_ERROR_OUT_OF_POOL_MEMORY);
    EXPECT_EQ(std::ranges::count(sets, VK_NULL_HANDLE), 3);

    sets = {allocateSet(small, setLayout), VK_NULL_HANDLE};
    EXPECT_EQ(tryOne(setLayout), VK_SUCCESS);
    EXPECT_EQ(tryOne(emptyLayout), VK_SUCCESS);
    EXPECT_EQ(tryOne(emptyLayout), VK_ERROR_OUT_OF_POOL_MEMORY);

    require(vkFreeDescriptorSets(device, small, 2, sets.data()));
    EXPECT_EQ(tryOne(setLayout), VK_SUCCESS);

    require(vkResetDescriptorPool(device, small, 0));
    EXPECT_EQ(tryOne(setLayout), VK_SUCCESS);
    EXPECT_EQ(tryOne(setLayout), VK_SUCCESS);
    EXPECT_EQ(tryOne(setLayout), VK_ERROR_OUT_OF_POOL_MEMORY);
}

TEST_F(Descriptors, LayoutSupportEndsAtTheReportedLimit) {
    VkPhysicalDeviceVulkan11Properties limits{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_1_PROPERTIES};
    VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &limits};
    vkGetPhysicalDeviceProperties2(device.physicalDevice(), &properties);

    const auto isSupported = [&](uint32_t count) {
        const VkDescriptorSetLayoutBinding binding{0, kStorage, count, VK_SHADER_STAGE_COMPUTE_BIT};
        const VkDescriptorSetLayoutCreateInfo info{
            VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, nullptr, 0, 1, &binding};
        VkDescriptorSetLayoutSupport support{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_SUPPORT};

        vkGetDescriptorSetLayoutSupport(device, &info, &support);
        return support.supported == VK_TRUE;
    };

    EXPECT_TRUE(isSupported(limits.maxPerSetDescriptors));
    EXPECT_FALSE(isSupported(limits.maxPerSetDescriptors + 1));
    EXPECT_FALSE(isSupported(UINT32_MAX));
}

}  // namespace
}  // namespace baton::test
