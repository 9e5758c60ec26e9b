// The `race` kind, outside render passes.
#include "scene.hpp"

namespace baton::test {
namespace {

constexpr VkDeviceSize kRaceBytes = 256;

// Fills a buffer, does `between`, and copies the buffer.
Program fillThenCopy(const std::function<void(const Scene&, VkCommandBuffer, VkBuffer)>& between) {
    return [between](const Scene& scene) {
        const Buffer data(scene.device, kRaceBytes);
        const Buffer result(scene.device, kRaceBytes);
        scene.device.name(VK_OBJECT_TYPE_BUFFER, VkBuffer{data}, "data");

        Commands commands(scene.device);
        commands.fill(data, 1);
        between(scene, commands, data);
        commands.copy(data, result).run(scene.queue);
    };
}

Program fillThenCopy(const Masks& wrong) {
    return fillThenCopy([wrong](const Scene& scene, VkCommandBuffer commands, VkBuffer) {
        recordMasks(commands, scene.isFixed ? Masks() : wrong);
    });
}

TEST(Race, IsReportedWithBothAccessesTheCauseAndTheFix) {
    expectFinding(
        {"race: vkCmdCopyBuffer reads what vkCmdFillBuffer writes, and nothing orders them",
         "VkBuffer \"data\", bytes 0 to 255", "vkCmdCopyBuffer in \"download\"", "race_test.cpp:",
         "submission 1 to VkQueue (family 0, index 0)", "there is no barrier between them",
         ("srcStageMask TRANSFER, srcAccessMask TRANSFER_WRITE, dstStageMask TRANSFER, "
          "dstAccessMask TRANSFER_READ")},
        fillThenCopy([](const Scene& scene, VkCommandBuffer commands, VkBuffer) {
            const VkDebugUtilsLabelEXT label{VK_STRUCTURE_TYPE_DEBUG_UTILS_LABEL_EXT, nullptr,
                                             "download"};
            DEVICE_PROC(scene.device, vkCmdBeginDebugUtilsLabelEXT)(commands, &label);
            if (scene.isFixed) {
                recordMasks(commands, {});
            }
        }));
}

TEST(Race, NamesTheMaskThatIsWrong) {
    expectFinding({"its srcStageMask, COMPUTE_SHADER, lacks TRANSFER"},
                  fillThenCopy({.sourceStages = kComputeStage}));
    expectFinding({"its dstStageMask, COMPUTE_SHADER, lacks TRANSFER"},
                  fillThenCopy({.destinationStages = kComputeStage}));
    expectFinding({"available", "its srcAccessMask, NONE, lacks TRANSFER_WRITE"},
                  fillThenCopy({.sourceAccess = 0}));
    expectFinding({"visible", "its dstAccessMask, TRANSFER_WRITE, lacks TRANSFER_READ"},
                  fillThenCopy({.destinationAccess = VK_ACCESS_2_TRANSFER_WRITE_BIT}));
}

TEST(Race, NamesTheBytesThatABarrierLeavesOut) {
    expectFinding({"bytes 64 to 255", "another resource, range or subresource"},
                  fillThenCopy([](const Scene& scene, VkCommandBuffer commands, VkBuffer data) {
                      recordMasks(commands, {}, {data, 0, scene.isFixed ? VK_WHOLE_SIZE : 64});
                  }));
}

TEST(Race, FollowsAnEventFromWhereItWasSet) {
    expectFinding({"race: vkCmdCopyBuffer reads"}, [](const Scene& scene) {
        const Buffer data(scene.device, kRaceBytes);
        const Buffer result(scene.device, kRaceBytes);
        const auto event = scene.device.create(vkCreateEvent, vkDestroyEvent,
                                               {.sType = VK_STRUCTURE_TYPE_EVENT_CREATE_INFO});
        const VkMemoryBarrier2 memory{VK_STRUCTURE_TYPE_MEMORY_BARRIER_2,
                                      nullptr,
                                      kAnyStage,
                                      kAnyWrite,
                                      kAnyStage,
                                      kAnyAccess};
        const VkDependencyInfo info{.sType = VK_STRUCTURE_TYPE_DEPENDENCY_INFO,
                                    .memoryBarrierCount = 1,
                                    .pMemoryBarriers = &memory};

        Commands commands(scene.device);
        for (const bool sets : {!scene.isFixed, scene.isFixed}) {
            sets ? vkCmdSetEvent2(commands, event, &info)
                 : vkCmdFillBuffer(commands, data, 0, kRaceBytes, 1);
        }
        vkCmdWaitEvents2(commands, 1, event.pointer(), &info);
        commands.copy(data, result).run(scene.queue);
    });
}

Program acrossQueues(bool waits, VkPipelineStageFlags2 wrongStage) {
    return [=](const Scene& scene) {
        const Buffer data(scene.device, kRaceBytes);
        const Buffer result(scene.device, kRaceBytes);
        const BinarySemaphore filled(scene.device);
        const Commands fill = recordFill(scene.device, data, 1);
        const Commands copy = recordCopy(scene.device, data, result);

        scene.queue.submit({.commands = {fill}, .signals = {filled}});
        Batch second{.commands = {copy}};
        if (waits || scene.isFixed) {
            second.waits = {{filled, 0, scene.isFixed ? kTransferStage : wrongStage}};
        }
        scene.otherQueue.submit(second);
        scene.device.waitIdle();
    };
}

TEST(Race, NeedsASemaphoreInTheRightStageBetweenQueues) {
    expectFinding({"race:", "(family 0, index 1)", "signal a semaphore"}, acrossQueues(false, 0));
    expectFinding({"race:", "add TRANSFER to the stage mask of that wait"},
                  acrossQueues(true, kComputeStage));
}

TEST(Race, MeetsInAliasedMemory) {
    expectFinding({"overwrites", "which has the same memory"}, [](const Scene& scene) {
        const BareBuffer first(scene.device, kRaceBytes);
        const BareBuffer second(scene.device, kRaceBytes, first.memory);
        Commands commands(scene.device);
        commands.fill(first, 1);
        if (scene.isFixed) {
            commands.barrier();
        }
        commands.fill(second, 2).run(scene.queue);
    });
}

TEST(Race, GoesByTheBytesThatAShaderTouches) {
    expectFinding({"vkCmdDispatch", "SHADER_STORAGE_WRITE in COMPUTE_SHADER", "bytes 4 to 7"},
                  [](const Scene& scene) {
                      const Buffer data(scene.device, 4096, kDrawUsage);
                      const Shader alternate(scene.device, R"(
            layout(local_size_x = 64) in;
            layout(binding = 0) buffer Data { uint words[]; };
            layout(push_constant) uniform Push { uint first; };
            void main() { words[first + 2 * gl_GlobalInvocationID.x] = 1; })",
                                             {{kStorage, data}});

                      Commands commands(scene.device);
                      for (const uint32_t first : {1, scene.isFixed ? 0 : 1}) {
                          alternate.bindings().push(commands, first);
                          alternate.dispatch(commands, 8);
                      }
                      commands.run(scene.queue);
                  });
}

TEST(Race, GoesByTheElementOfADescriptorArray) {
    expectFinding({"race: vkCmdDispatch reads", "\"filled\""}, [](const Scene& scene) {
        const Device& device = scene.device;
        const Buffer quiet(device, kRaceBytes, kDrawUsage);
        const Buffer filled(device, kRaceBytes, kDrawUsage);
        device.name(VK_OBJECT_TYPE_BUFFER, VkBuffer{filled}, "filled");

        const Binding binding{0, kStorage, 8, VK_DESCRIPTOR_BINDING_PARTIALLY_BOUND_BIT};
        const auto setLayout = createSetLayout(device, {binding});
        const auto layout = createLayout(device, {setLayout});
        const auto pool = createPool(device, 1, {{kStorage, 8}});
        const VkDescriptorSet set = allocateSet(pool, setLayout);
        writeBuffers(device, set, binding, {whole(quiet), whole(filled)});
        const auto pipeline = createPipeline(device, pipelineInfo(createModule(device, R"(
            layout(binding = 0) buffer Data { uint word; } all[8];
            layout(push_constant) uniform Push { uint chosen; };
            void main() { all[0].word = all[chosen].word + 1; })",
                                                                               GlslStage::Compute),
                                                                  layout));

        const uint32_t chosen = scene.isFixed ? 0 : 1;
        Commands commands(device);
        commands.fill(filled, 1);
        vkCmdBindPipeline(commands, kCompute, pipeline);
        vkCmdBindDescriptorSets(commands, kCompute, layout, 0, 1, &set, 0, nullptr);
        vkCmdPushConstants(commands, layout, VK_SHADER_STAGE_COMPUTE_BIT, 0, sizeof(chosen),
                           &chosen);
        vkCmdDispatch(commands, 1, 1, 1);
        commands.run(scene.queue);
    });
}

TEST(Race, FollowsDeviceAddresses) {
    expectFinding({"race: vkCmdDispatch overwrites", "bytes 64 to 67"}, [](const Scene& scene) {
        const Buffer data(scene.device, kRaceBytes, VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT);
        const VkBufferDeviceAddressInfo info{VK_STRUCTURE_TYPE_BUFFER_DEVICE_ADDRESS_INFO, nullptr,
                                             data};
        const Shader poke(scene.device, R"(
            #extension GL_EXT_buffer_reference : require
            layout(buffer_reference) buffer Word { uint value; };
            layout(push_constant) uniform Push { Word word; };
            void main() { word.value = 5; })");

        Commands commands(scene.device);
        vkCmdFillBuffer(commands, data, 0, scene.isFixed ? 64 : 128, 1);
        poke.bindings().push(commands, vkGetBufferDeviceAddress(scene.device, &info) + 64);
        poke.dispatch(commands);
        commands.run(scene.queue);
        EXPECT_EQ(data.words()[16], 5U);
    });
}

TEST(Race, PutsIndirectParametersInTheirOwnStage) {
    expectFinding({"its parameters", "lacks DRAW_INDIRECT"}, [](const Scene& scene) {
        const Buffer counts(scene.device, 16, kDrawUsage);
        const Shader nothing(scene.device, "void main() {}");
        Commands commands(scene.device);
        commands.fill(counts, 1).barrier(
            kTransferStage, scene.isFixed ? VK_PIPELINE_STAGE_2_DRAW_INDIRECT_BIT : kComputeStage);
        nothing.bind(commands);
        vkCmdDispatchIndirect(commands, counts, 0);
        commands.run(scene.queue);
    });
}

TEST(Race, LeavesAtomicsOfTwoDispatchesAlone) {
    expectClean([](const Scene& scene) {
        const Buffer counter(scene.device, 4, kDrawUsage);
        const Shader count(
            scene.device,
            "layout(binding = 0) buffer B { uint n; }; void main() { atomicAdd(n, 1); }",
            {{kStorage, counter}});
        Commands commands(scene.device);
        count.dispatch(commands, 3);
        count.dispatch(commands, 4);
        commands.run(scene.queue);
        EXPECT_EQ(counter.words()[0], 7U);
    });
}

void clearLevel(VkCommandBuffer commands, VkImage image, VkImageLayout layout, uint32_t level) {
    const VkClearColorValue color{};
    const VkImageSubresourceRange range{VK_IMAGE_ASPECT_COLOR_BIT, level, 1, 0, 1};
    vkCmdClearColorImage(commands, image, layout, &color, 1, &range);
}

TEST(Race, TakesALayoutTransitionForAWrite) {
    const auto program = [](const Masks& wrong) {
        return [wrong](const Scene& scene) {
            const Target image(scene.device);
            Commands commands(scene.device);
            clearLevel(commands, image, kGeneral, 0);
            recordMasks(commands, scene.isFixed ? Masks() : wrong, image, kGeneral,
                        VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
            clearLevel(commands, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, 0);
            commands.run(scene.queue);
        };
    };
    expectFinding({"a layout transition of vkCmdPipelineBarrier2 overwrites"},
                  program({VK_PIPELINE_STAGE_2_TOP_OF_PIPE_BIT, 0}));
    expectFinding({"overwrites what a layout transition", "dstStageMask TRANSFER"},
                  program({.destinationStages = kComputeStage}));
}

TEST(Race, GoesByTheLevelThatIsSampled) {
    expectFinding(
        {"level 1, layer 0, from texel (2, 1)", "SHADER_SAMPLED_READ"}, [](const Scene& scene) {
            const Target image(scene.device,
                               {.levels = 2, .moreUsage = VK_IMAGE_USAGE_SAMPLED_BIT});
            image.write(std::vector<uint32_t>(64));
            const auto view =
                scene.device.create(vkCreateImageView, vkDestroyImageView, image.viewInfo());
            const auto sampler = makeSampler(scene.device, VK_FILTER_NEAREST);
            const Buffer result(scene.device, 16, kDrawUsage);
            const Shader sample(
                scene.device, R"(
            layout(binding = 0) uniform sampler2D image;
            layout(binding = 1) buffer B { vec4 color; };
            layout(push_constant) uniform Push { float level; };
            void main() { color = 2 * textureLod(image, vec2(1.6, -0.7), level); })",
                {{.type = kSampled, .view = view, .sampler = sampler}, {kStorage, result}});

            Commands commands(scene.device);
            clearLevel(commands, image, kGeneral, 1);
            sample.bindings().push(commands, scene.isFixed ? 0.0F : 1.0F);
            sample.dispatch(commands);
            commands.run(scene.queue);
        });
}

TEST(Race, IsReportedOnceForEachPairOfPlaces) {
    testing::internal::CaptureStderr();
    {
        const Scene scene(false, {});
        const Buffer data(scene.device, kRaceBytes);
        Commands commands(scene.device);
        for (int i = 0; i < 6; ++i) {
            commands.fill(data, 1);
        }
        commands.run(scene.queue);
    }
    const std::string errors = testing::internal::GetCapturedStderr();
    EXPECT_EQ(occurrences(errors, "baton: race:"), 1U) << errors;
    EXPECT_TRUE(
        contains(errors, "1 finding on this device\n  5 times: race: vkCmdFillBuffer overwrites"));
}

TEST(Race, IsNotLookedForUnlessItIsChosen) {
    for (const char* kinds : {"off", "-race", "host, layout"}) {
        const Scene scene(false, {{"BATON_CHECK", kinds}});
        fillThenCopy({.sourceAccess = 0})(scene);
        EXPECT_EQ(scene.findings().size(), 0U) << kinds;
    }
    EXPECT_TRUE(isRefused({"BATON_CHECK", "races"}));
}

}  // namespace
}  // namespace baton::test
