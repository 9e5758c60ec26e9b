// The `layout`, `ownership`, `undefined`, `bounds` and `shader-race` kinds.
#include "scene.hpp"

namespace baton::test {
namespace {

constexpr const char* kIncrement = R"(
    layout(binding = 0) buffer In { uint given[]; };
    layout(binding = 1) buffer Out { uint result[]; };
    void main() { result[gl_WorkGroupID.x] = given[gl_WorkGroupID.x] + 1; })";

constexpr const char* kReadTexel = R"(
    layout(binding = 0, rgba8) uniform image2D image;
    layout(binding = 1) buffer Out { vec4 result; };
    void main() { result = 2 * imageLoad(image, ivec2(3, 2)); })";

// Reads a written image in a shader, after a transition.
Program readAfterTransition(VkImageLayout wrongFrom, VkImageLayout wrongTo) {
    return [=](const Scene& scene) {
        constexpr VkImageLayout kBetween = VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL;
        const Target image(scene.device, {.moreUsage = VK_IMAGE_USAGE_STORAGE_BIT});
        image.write(std::vector<uint32_t>(64));
        const Buffer result(scene.device, 16, kDrawUsage);
        const Shader read(
            scene.device, kReadTexel,
            {{.type = VK_DESCRIPTOR_TYPE_STORAGE_IMAGE, .view = image.view()}, {kStorage, result}});

        Commands commands(scene.device);
        recordMasks(commands, {}, image, kGeneral, kBetween);
        recordMasks(commands, {}, image, scene.isFixed ? kBetween : wrongFrom,
                    scene.isFixed ? kGeneral : wrongTo);
        read.dispatch(commands);
        commands.run(scene.queue);
    };
}

TEST(Layout, MustBeTheOneThatABarrierOrADescriptorSays) {
    expectFinding({"layout: vkCmdPipelineBarrier2 uses an image as TRANSFER_DST_OPTIMAL, but it is "
                   "in TRANSFER_SRC_OPTIMAL"},
                  readAfterTransition(VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, kGeneral));
    expectFinding(
        {"layout: vkCmdDispatch uses an image as GENERAL, but it is in TRANSFER_DST_OPTIMAL",
         "its descriptor says"},
        readAfterTransition(VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL,
                            VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL));
}

Program handOver(bool releases, bool acquires) {
    return [=](const Scene& scene) {
        const Queue& uploads = scene.device.queue(4);
        const Families families{uploads.family(), scene.queue.family()};
        const BareBuffer mesh(scene.device, 64);
        const Buffer result(scene.device, 64);
        const BinarySemaphore uploaded(scene.device);

        Commands upload(scene.device, {.family = uploads.family()});
        upload.fill(mesh, 1);
        if (releases || scene.isFixed) {
            recordMasks(upload, {kTransferStage, kAnyWrite, 0, 0}, whole(mesh), families);
        }
        uploads.submit({.commands = {upload.end()}, .signals = {uploaded}});

        Commands use(scene.device);
        if (acquires || scene.isFixed) {
            recordMasks(use, {0, 0, kTransferStage, kAnyAccess}, whole(mesh), families);
        }
        recordPartCopy(use, mesh, result, {0, 0, 64});
        scene.queue.submit({.waits = {uploaded}, .commands = {use.end()}});
        scene.device.waitIdle();
    };
}

TEST(Ownership, TakesAReleaseAndAnAcquire) {
    expectFinding({"ownership: vkCmdCopyBuffer reads on family 0 what family 1 owns"},
                  handOver(false, false));
    expectFinding({"what family 0 has yet to acquire"}, handOver(true, false));
    expectFinding({"acquires what family 1 has not released"}, handOver(false, true));
}

TEST(Undefined, IsWhatNothingHasWritten) {
    expectFinding({"undefined: vkCmdDispatch reads undefined contents", "bytes 32 to 35",
                   "since the memory was allocated"},
                  [](const Scene& scene) {
                      const BareBuffer given(scene.device, 64);
                      const Buffer result(scene.device, 64, kDrawUsage);
                      const Shader increment(scene.device, kIncrement,
                                             {{kStorage, given}, {kStorage, result}});
                      Commands commands(scene.device);
                      vkCmdFillBuffer(commands, given, 0, 32, 1);
                      increment.dispatch(commands.barrier(), scene.isFixed ? 8 : 9);
                      commands.run(scene.queue);
                  });
}

TEST(Undefined, IsPassedOnByACopy) {
    expectFinding({"bytes 48 to 51", "a copy of undefined contents"}, [](const Scene& scene) {
        const BareBuffer half(scene.device, 64);
        const BareBuffer given(scene.device, 64);
        const Buffer result(scene.device, 64, kDrawUsage);
        const Shader increment(scene.device, kIncrement, {{kStorage, given}, {kStorage, result}});
        Commands commands(scene.device);
        vkCmdFillBuffer(commands, half, 0, 32, 1);
        recordPartCopy(commands.fill(given, 1).barrier(), half, given, {0, 16, 48});
        increment.dispatch(commands.barrier(), scene.isFixed ? 12 : 13);
        commands.run(scene.queue);
    });
}

TEST(Undefined, MayBeCopiedByAShader) {
    expectClean([](const Scene& scene) {
        const BareBuffer given(scene.device, 64);
        const BareBuffer result(scene.device, 64);
        const Shader copy(scene.device, R"(
            layout(binding = 0) buffer In { uint given; };
            layout(binding = 1) buffer Out { uint result; };
            void main() { uint held = given; result = held; })",
                          {{kStorage, given}, {kStorage, result}});
        Commands commands(scene.device);
        copy.dispatch(commands);
        commands.run(scene.queue);
    });
}

TEST(Undefined, IsWhatATransitionFromUndefinedLeaves) {
    expectFinding({"undefined:", "from texel (3, 2)", "a transition from UNDEFINED"},
                  readAfterTransition(VK_IMAGE_LAYOUT_UNDEFINED, kGeneral));
}

// Runs `body` in 64 invocations of each workgroup. FIXED says which form it is, and `words` has 256
// elements, and 256 more beyond the descriptor's range.
Program running(const std::string& declarations, const std::string& body, uint32_t groups = 1) {
    return [=](const Scene& scene) {
        const Buffer all(scene.device, 2048, kDrawUsage);
        const BareBuffer half(scene.device, 1024, all.memory());
        const Shader shader(
            scene.device,
            "#extension GL_KHR_shader_subgroup_basic : enable\n#extension GL_EXT_buffer_reference "
            ": require\n"
            "#extension GL_EXT_buffer_reference_uvec2 : require\n#extension "
            "GL_EXT_null_initializer : require\n"
            "const bool FIXED = " +
                std::string(scene.isFixed ? "true" : "false") + R"(;
                            layout(local_size_x = 64) in;
                            layout(binding = 0) coherent buffer Data { uint words[]; };)" +
                declarations +
                "void main() { uint i = gl_LocalInvocationIndex; uint group = gl_WorkGroupID.x;" +
                body + "}",
            {{kStorage, half}});
        Commands commands(scene.device);
        shader.dispatch(commands, groups);
        commands.run(scene.queue);
        EXPECT_EQ(all.words()[256], 0U);
    };
}

TEST(Undefined, IsWorkgroupMemoryThatThisWorkgroupHasNotWritten) {
    expectFinding({"undefined: vkCmdDispatch reads workgroup memory", "\"tile\", bytes 252 to 255",
                   "invocation 0 of workgroup 1"},
                  running("shared uint tile[64];",
                          "if (FIXED || group == 0 || i < 63) tile[i] = i; barrier(); words[64 * "
                          "group + i] = tile[63 - i] + 1;",
                          2));
    expectClean(running("shared uint tile[64] = {};", "words[i] = tile[i] + 1;"));
}

TEST(Bounds, KeepAShaderInItsBuffer) {
    expectFinding({"bounds: vkCmdDispatch writes outside the range", "1024 in \"Data\"",
                   "the range has 1024 bytes"},
                  running("", "words[i + (FIXED ? 192 : 193)] = 1;"));
    expectFinding({"reads outside the range", "-4 in"},
                  running("", "words[i + 64] = words[int(i) - (FIXED ? 0 : 1)];"));
}

TEST(Bounds, KeepAShaderInItsArrays) {
    expectFinding({"writes outside an array", "64 in \"tile\", whose length there is 64"},
                  running("shared uint tile[64];", "tile[i + (FIXED ? 0 : 1)] = i;"));
    expectFinding(
        {"reads outside an array", "4 in \"local\""},
        running("", "uint local[4] = {i, 1, 2, 3}; words[i] = local[i % (FIXED ? 4 : 5)];"));
}

TEST(Bounds, KeepAShaderFromAWildAddress) {
    expectFinding({"writes at an address that is in no buffer", "0x40"},
                  running("layout(buffer_reference) buffer Word { uint value; };",
                          "if (!FIXED) Word(uvec2(64, words[0])).value = 1;"));
}

TEST(Bounds, AreDefinedByRobustAccess) {
    const Device device({.settings = {{"BATON_CHECK", "all"}}});
    const Messages messages(device.instance());
    const Buffer data(device, 16, kDrawUsage);
    const Shader increment(device, kIncrement, {{kStorage, data}, {kStorage, data}});
    Commands commands(device);
    increment.dispatch(commands, 100);
    commands.run(device.queue());
    EXPECT_EQ(messages.all().size(), 0U);
}

TEST(ShaderRace, NeedsABarrierBetweenAWriteAndARead) {
    // In another order, a read also comes before the first write, which is a second finding.
    const ScopedEnvironment inOrder(std::vector<Variable>{{"BATON_GROUP_ORDER", "forward"}});
    expectFinding({"shader-race: invocations of vkCmdDispatch race on workgroup memory", "\"tile\"",
                   "barrier()"},
                  running("shared uint tile[64];",
                          "tile[i] = i; if (FIXED) barrier(); words[i] = tile[i / 2] + 1;"));
}

TEST(ShaderRace, NeedsABarrierBeforeMemoryIsReused) {
    expectFinding({"shader-race:", "reads it", "writes it"}, running("shared uint tile[64];", R"(
        for (uint round = 0; round < 3; ++round) {
            tile[i] = i + round; barrier(); words[i] += tile[i ^ 1]; if (FIXED) barrier();
        })"));
}

TEST(ShaderRace, NeedsAtomicsBetweenWorkgroups) {
    expectFinding(
        {"shader-race: workgroups of vkCmdDispatch race on a buffer", "bytes 0 to 3"},
        running("", "if (i == 0) { if (FIXED) atomicAdd(words[0], 1); else words[0] = group; }",
                2));
}

TEST(ShaderRace, NeedsABarrierBetweenClearingAndCounting) {
    // In another order, a read also comes before the first write, which is a second finding.
    const ScopedEnvironment inOrder(std::vector<Variable>{{"BATON_GROUP_ORDER", "forward"}});
    expectFinding({"shader-race:", "\"bins\""},
                  running("shared uint bins[64];",
                          "bins[i] = 0; if (FIXED) barrier(); atomicAdd(bins[i / 2], 1);"));
}

TEST(ShaderRace, IsNoneWhereAllWriteOneValue) {
    expectClean(running("shared uint flag;", "flag = 7; words[0] = flag;", 3));
}

TEST(ShaderRace, IsNoneAcrossASubgroupBarrier) {
    expectFinding({"shader-race:"}, running("shared uint tile[64];",
                                            "tile[i] = gl_SubgroupSize; if (FIXED) "
                                            "subgroupBarrier(); words[i] = tile[i ^ 1] + 1;"));
}

TEST(ShaderRace, IsNoneWhereAtomicsHandMemoryOver) {
    expectClean(running("", R"(
        if (i == 0) {
            words[1 + group] = group + 1;
            memoryBarrierBuffer();
            if (atomicAdd(words[0], 1) == 3) { memoryBarrierBuffer(); words[9] = words[1] + words[2] + words[3] + words[4]; }
        })",
                        4));
}

}  // namespace
}  // namespace baton::test
