// Draws. What one fetches is worked out when it has run, from the parameters and indices it had.
#include <cstring>

#include "api/check/recorder.hpp"
#include "api/graphics/recording.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

using check::addressOf;
using check::Range;
using check::Ranges;
using check::Targets;
using check::Touch;
using raster::DrawRange;

bool writesStencil(const raster::State& state) {
    for (size_t face = 0; face < 2; ++face) {
        const raster::StencilOps& ops = state.stencilOps[face];
        const bool keeps = ops.onFail == VK_STENCIL_OP_KEEP && ops.onPass == VK_STENCIL_OP_KEEP &&
                           ops.onDepthFail == VK_STENCIL_OP_KEEP;
        if (!keeps && state.stencilWriteMasks[face] != 0) {
            return true;
        }
    }
    return false;
}

Targets::Use targetUseOf(const raster::State& state) {
    Targets::Use use;
    if (state.discardsPrimitives) {
        return use;
    }
    for (size_t i = 0; i < shader::kMaxColorAttachments; ++i) {
        use.writes[i] = state.colorWriteMasks[i] != 0 && (state.disabledColors >> i & 1) == 0;
        use.reads[i] = use.writes[i] && state.blends[i];
    }
    use.reads[Targets::kDepth] = state.testsDepth || state.testsDepthBounds;
    use.writes[Targets::kDepth] = state.testsDepth && state.writesDepth;
    use.reads[Targets::kStencil] = state.testsStencil;
    use.writes[Targets::kStencil] = state.testsStencil && writesStencil(state);
    return use;
}

// The indices and attributes of one draw command.
class Fetches {
public:
    Fetches(const raster::DrawInputs& inputs, const CommandBufferRecord::State& state)
        : inputs_(inputs), indexBuffer_(state.indexBuffer) {
        for (const raster::VertexAttribute& attribute : inputs.attributes) {
            const Range first{addressOf(attribute.address), addressOf(attribute.address) + 1};
            const auto holdsIt = [first](const auto& bound) {
                return bound.second != nullptr && bound.second->span.contains(first);
            };
            if (const auto bound = std::ranges::find_if(state.vertexBuffers, holdsIt);
                bound != state.vertexBuffers.end()) {
                addAttribute(bound->second, attribute);
            }
        }
    }

    void replay(check::Replay& replay, std::span<const DrawRange> draws) const {
        Ranges indices;
        std::vector<Ranges> fetched(streams_.size());
        bool drawsAny = false;
        for (const DrawRange& draw : draws) {
            if (draw.count == 0 || draw.instanceCount == 0) {
                continue;
            }
            drawsAny = true;
            const Ranges vertices = verticesOf(draw, indices);
            for (size_t i = 0; i < streams_.size(); ++i) {
                streams_[i].addElements(fetched[i], vertices, draw);
            }
        }

        normalise(indices);
        replay.touch({indexBuffer_,
                      std::move(indices),
                      exec::stage::kIndexInput,
                      VK_ACCESS_2_INDEX_READ_BIT,
                      false,
                      check::Contents::Needed,
                      {},
                      "its indices"});
        for (size_t i = 0; i < streams_.size(); ++i) {
            normalise(fetched[i]);
            replay.touch({streams_[i].buffer,
                          std::move(fetched[i]),
                          exec::stage::kVertexInput,
                          VK_ACCESS_2_VERTEX_ATTRIBUTE_READ_BIT,
                          false,
                          check::Contents::Needed,
                          {},
                          "its vertices"});
        }
        if (drawsAny) {
            replay.draw(targetUseOf(*inputs_.state));
        }
    }

private:
    // The attributes of one buffer that step alike.
    struct Stream {
        std::shared_ptr<check::Resource> buffer;
        const raster::VertexAttribute* rate;

        // The bytes of element 0.
        Ranges pattern;
        uint64_t end;

        void addElements(Ranges& bytes, check::RangeSpan vertices, const DrawRange& draw) const {
            const uint64_t instances =
                rate->divisor == 0 ? 1 : divideRoundingUp(draw.instanceCount, rate->divisor);
            const Range instanceRun{draw.firstInstance, draw.firstInstance + instances};
            const uint64_t stride = rate->strideBytes;

            for (const Range& run : rate->isPerInstance ? check::only(instanceRun) : vertices) {
                for (const Range& part : pattern) {
                    addStrided(bytes, part, stride, run);
                }
            }
        }

        void addStrided(Ranges& bytes, Range part, uint64_t stride, Range run) const {
            const Range limit{0, end};
            if (part.size() >= stride || stride == 0) {
                return append(bytes, Range{part.begin + run.begin * stride,
                                           part.end + (run.end - 1) * stride} &
                                         limit);
            }
            for (uint64_t i = run.begin; i < run.end && part.begin + i * stride < end; ++i) {
                append(bytes, Range{part.begin + i * stride, part.end + i * stride} & limit);
            }
        }
    };

    void addAttribute(const std::shared_ptr<check::Resource>& buffer,
                      const raster::VertexAttribute& attribute) {
        const uint64_t start = addressOf(attribute.address);
        const Range bytes{start, start + attribute.format->blockBytes};
        const uint64_t end = std::min(start + attribute.sizeBytes, buffer->span.end);

        for (Stream& stream : streams_) {
            const raster::VertexAttribute& rate = *stream.rate;
            if (stream.buffer == buffer && stream.end == end &&
                rate.strideBytes == attribute.strideBytes &&
                rate.isPerInstance == attribute.isPerInstance &&
                rate.divisor == attribute.divisor) {
                stream.pattern = unite(stream.pattern, only(bytes));
                return;
            }
        }
        streams_.push_back({buffer, &attribute, {bytes}, end});
    }

    Ranges verticesOf(const DrawRange& draw, Ranges& indexBytes) const {
        const raster::IndexBuffer& indices = inputs_.indices;
        if (indices.indexBytes == 0) {
            const uint64_t first = static_cast<uint32_t>(draw.vertexOffset);
            return {{first, first + draw.count}};
        }

        const uint64_t end = std::min(uint64_t{draw.firstIndex} + draw.count, indices.count);
        const uint64_t start = addressOf(indices.address);
        append(indexBytes, {start + uint64_t{draw.firstIndex} * indices.indexBytes,
                            start + end * indices.indexBytes});

        const uint32_t restart = UINT32_MAX >> (32 - 8 * indices.indexBytes);
        check::Footprint vertices;
        for (uint64_t i = draw.firstIndex; i < end && !streams_.empty(); ++i) {
            uint32_t index = 0;
            std::memcpy(&index, indices.address + i * indices.indexBytes, indices.indexBytes);
            if (index != restart || !inputs_.state->restartsPrimitives) {
                const uint64_t vertex = index + static_cast<uint32_t>(draw.vertexOffset);
                vertices.add({vertex, vertex + 1});
            }
        }
        return vertices.ranges();
    }

    // In the command buffer's stream.
    const raster::DrawInputs& inputs_;

    std::shared_ptr<check::Resource> indexBuffer_;
    std::vector<Stream> streams_;
};

// `findDraws(replay)` gives the draws when the command has run.
template <typename Draw, typename FindDraws>
void checkDraws(Recorder& recorder, bool isIndexed, const Draw& draw, FindDraws findDraws) {
    const auto shading = recorder.prepareShading(VK_PIPELINE_BIND_POINT_GRAPHICS);
    CommandBuffer& commandBuffer = recorder.commandBuffer();
    const raster::DrawInputs* inputs = nullptr;
    recorder.unlocked([&] {
        draw();
        inputs = &commandBuffer.graphics().inputsOfDraw(commandBuffer, "vkCmdDraw", isIndexed);
    });

    recorder.conditionalCommand([fetches = Fetches(*inputs, recorder.state()), shading,
                                 findDraws = std::move(findDraws)](check::Replay& replay) {
        replay.shade(*shading);
        fetches.replay(replay, findDraws(replay));
    });
}

template <typename Draw>
void checkDirectDraws(VkCommandBuffer commandBuffer, const char* name, bool isIndexed,
                      std::vector<DrawRange> draws, const Draw& draw) {
    Recorder recorder(commandBuffer, name);
    checkDraws(recorder, isIndexed, draw,
               [draws = std::move(draws)](check::Replay&) { return std::span(draws); });
}

struct IndirectDraws {
    VkBuffer buffer;
    VkDeviceSize offset;
    uint32_t count;
    uint32_t stride;
    VkBuffer countBuffer = VK_NULL_HANDLE;
    VkDeviceSize countOffset = 0;
};

DrawRange drawRangeOf(const VkDrawIndirectCommand& command) {
    return {command.vertexCount, command.instanceCount, 0,
            static_cast<int32_t>(command.firstVertex), command.firstInstance};
}

DrawRange drawRangeOf(const VkDrawIndexedIndirectCommand& command) {
    return {command.indexCount, command.instanceCount, command.firstIndex, command.vertexOffset,
            command.firstInstance};
}

template <typename Command, typename Draw>
void checkIndirectDraws(VkCommandBuffer commandBuffer, const char* name, const IndirectDraws& info,
                        const Draw& draw) {
    Recorder recorder(commandBuffer, name);
    const uint64_t bytes =
        info.count == 0 ? 0 : uint64_t{info.count - 1} * info.stride + sizeof(Command);
    const Touch all = recorder.readParameters(info.buffer, info.offset, bytes);
    const Touch counter =
        info.countBuffer != VK_NULL_HANDLE
            ? recorder.readParameters(info.countBuffer, info.countOffset, sizeof(uint32_t))
            : Touch();

    checkDraws(recorder, std::is_same_v<Command, VkDrawIndexedIndirectCommand>, draw,
               [=](check::Replay& replay) {
                   replay.touch(counter);
                   const uint32_t count =
                       counter.ranges.empty()
                           ? info.count
                           : std::min(info.count, valueIn<uint32_t>(counter.ranges[0]));

                   Touch commands = all;
                   commands.ranges.clear();
                   std::vector<DrawRange> draws;
                   for (uint64_t i = 0; i < count; ++i) {
                       const Range range =
                           all.resource->part(info.offset + i * info.stride, sizeof(Command));
                       if (range.isEmpty()) {
                           break;
                       }
                       append(commands.ranges, range);
                       draws.push_back(drawRangeOf(valueIn<Command>(range)));
                   }
                   replay.touch(commands);
                   return draws;
               });
}

std::shared_ptr<check::Resource> bindForFetching(Recorder& recorder, VkBuffer handle,
                                                 VkDeviceSize offset) {
    const auto buffer = recorder.resource(handle);
    if (buffer != nullptr) {
        recorder.reach(buffer, only(buffer->part(offset, VK_WHOLE_SIZE)), false);
    }
    return buffer;
}

void checkVertexBuffers(VkCommandBuffer commandBuffer, const char* name, uint32_t first,
                        std::span<const VkBuffer> buffers, const VkDeviceSize* offsets) {
    Recorder recorder(commandBuffer, name);
    for (uint32_t i = 0; i < buffers.size(); ++i) {
        recorder.state().vertexBuffers[first + i] =
            bindForFetching(recorder, buffers[i], offsets[i]);
    }
}

template <typename Info>
const Info& stridedAt(const Info* first, uint32_t index, uint32_t stride) {
    return *reinterpret_cast<const Info*>(reinterpret_cast<const std::byte*>(first) +
                                          size_t{index} * stride);
}

}  // namespace

namespace checked {

void CmdBindIndexBuffer(VkCommandBuffer commandBuffer, VkBuffer buffer, VkDeviceSize offset,
                        VkIndexType type) {
    api::CmdBindIndexBuffer(commandBuffer, buffer, offset, type);
    Recorder recorder(commandBuffer, __func__);
    recorder.state().indexBuffer = bindForFetching(recorder, buffer, offset);
}

void CmdBindVertexBuffers(VkCommandBuffer commandBuffer, uint32_t first, uint32_t count,
                          const VkBuffer* pBuffers, const VkDeviceSize* pOffsets) {
    api::CmdBindVertexBuffers(commandBuffer, first, count, pBuffers, pOffsets);
    checkVertexBuffers(commandBuffer, __func__, first, {pBuffers, count}, pOffsets);
}

void CmdBindVertexBuffers2(VkCommandBuffer commandBuffer, uint32_t first, uint32_t count,
                           const VkBuffer* pBuffers, const VkDeviceSize* pOffsets,
                           const VkDeviceSize* pSizes, const VkDeviceSize* pStrides) {
    api::CmdBindVertexBuffers2(commandBuffer, first, count, pBuffers, pOffsets, pSizes, pStrides);
    checkVertexBuffers(commandBuffer, __func__, first, {pBuffers, count}, pOffsets);
}

void CmdDraw(VkCommandBuffer commandBuffer, uint32_t count, uint32_t instances, uint32_t first,
             uint32_t firstInstance) {
    checkDirectDraws(commandBuffer, __func__, false,
                     {{count, instances, 0, static_cast<int32_t>(first), firstInstance}},
                     [&] { api::CmdDraw(commandBuffer, count, instances, first, firstInstance); });
}

void CmdDrawIndexed(VkCommandBuffer commandBuffer, uint32_t count, uint32_t instances,
                    uint32_t first, int32_t vertexOffset, uint32_t firstInstance) {
    checkDirectDraws(commandBuffer, __func__, true,
                     {{count, instances, first, vertexOffset, firstInstance}}, [&] {
                         api::CmdDrawIndexed(commandBuffer, count, instances, first, vertexOffset,
                                             firstInstance);
                     });
}

void CmdDrawMultiEXT(VkCommandBuffer commandBuffer, uint32_t count,
                     const VkMultiDrawInfoEXT* pInfos, uint32_t instances, uint32_t firstInstance,
                     uint32_t stride) {
    std::vector<DrawRange> draws;
    for (uint32_t i = 0; i < count; ++i) {
        const VkMultiDrawInfoEXT& info = stridedAt(pInfos, i, stride);
        draws.push_back({info.vertexCount, instances, 0, static_cast<int32_t>(info.firstVertex),
                         firstInstance});
    }
    checkDirectDraws(commandBuffer, __func__, false, std::move(draws), [&] {
        api::CmdDrawMultiEXT(commandBuffer, count, pInfos, instances, firstInstance, stride);
    });
}

void CmdDrawMultiIndexedEXT(VkCommandBuffer commandBuffer, uint32_t count,
                            const VkMultiDrawIndexedInfoEXT* pInfos, uint32_t instances,
                            uint32_t firstInstance, uint32_t stride, const int32_t* pVertexOffset) {
    std::vector<DrawRange> draws;
    for (uint32_t i = 0; i < count; ++i) {
        const VkMultiDrawIndexedInfoEXT& info = stridedAt(pInfos, i, stride);
        draws.push_back({info.indexCount, instances, info.firstIndex,
                         pVertexOffset != nullptr ? *pVertexOffset : info.vertexOffset,
                         firstInstance});
    }
    checkDirectDraws(commandBuffer, __func__, true, std::move(draws), [&] {
        api::CmdDrawMultiIndexedEXT(commandBuffer, count, pInfos, instances, firstInstance, stride,
                                    pVertexOffset);
    });
}

void CmdDrawIndirect(VkCommandBuffer commandBuffer, VkBuffer buffer, VkDeviceSize offset,
                     uint32_t count, uint32_t stride) {
    checkIndirectDraws<VkDrawIndirectCommand>(
        commandBuffer, __func__, {buffer, offset, count, stride},
        [&] { api::CmdDrawIndirect(commandBuffer, buffer, offset, count, stride); });
}

void CmdDrawIndexedIndirect(VkCommandBuffer commandBuffer, VkBuffer buffer, VkDeviceSize offset,
                            uint32_t count, uint32_t stride) {
    checkIndirectDraws<VkDrawIndexedIndirectCommand>(
        commandBuffer, __func__, {buffer, offset, count, stride},
        [&] { api::CmdDrawIndexedIndirect(commandBuffer, buffer, offset, count, stride); });
}

void CmdDrawIndirectCount(VkCommandBuffer commandBuffer, VkBuffer buffer, VkDeviceSize offset,
                          VkBuffer countBuffer, VkDeviceSize countOffset, uint32_t count,
                          uint32_t stride) {
    checkIndirectDraws<VkDrawIndirectCommand>(
        commandBuffer, __func__, {buffer, offset, count, stride, countBuffer, countOffset}, [&] {
            api::CmdDrawIndirectCount(commandBuffer, buffer, offset, countBuffer, countOffset,
                                      count, stride);
        });
}

void CmdDrawIndexedIndirectCount(VkCommandBuffer commandBuffer, VkBuffer buffer,
                                 VkDeviceSize offset, VkBuffer countBuffer,
                                 VkDeviceSize countOffset, uint32_t count, uint32_t stride) {
    checkIndirectDraws<VkDrawIndexedIndirectCommand>(
        commandBuffer, __func__, {buffer, offset, count, stride, countBuffer, countOffset}, [&] {
            api::CmdDrawIndexedIndirectCount(commandBuffer, buffer, offset, countBuffer,
                                             countOffset, count, stride);
        });
}

void CmdDrawIndirectByteCountEXT(VkCommandBuffer commandBuffer, uint32_t instances,
                                 uint32_t firstInstance, VkBuffer buffer, VkDeviceSize offset,
                                 uint32_t skippedBytes, uint32_t stride) {
    Recorder recorder(commandBuffer, __func__);
    Touch counter = recorder.readParameters(buffer, offset, sizeof(uint32_t));
    counter.access = VK_ACCESS_2_TRANSFORM_FEEDBACK_COUNTER_READ_BIT_EXT;

    const auto draw = [&] {
        api::CmdDrawIndirectByteCountEXT(commandBuffer, instances, firstInstance, buffer, offset,
                                         skippedBytes, stride);
    };
    checkDraws(recorder, false, draw, [=](check::Replay& replay) {
        replay.touch(counter);
        const uint32_t bytes = counter.ranges.empty() ? 0 : valueIn<uint32_t>(counter.ranges[0]);
        const uint32_t count = (bytes - std::min(bytes, skippedBytes)) / std::max(stride, 1U);
        return std::vector<DrawRange>{{count, instances, 0, 0, firstInstance}};
    });
}

void CmdClearAttachments(VkCommandBuffer commandBuffer, uint32_t count,
                         const VkClearAttachment* pAttachments, uint32_t rectCount,
                         const VkClearRect* pRects) {
    api::CmdClearAttachments(commandBuffer, count, pAttachments, rectCount, pRects);
    Targets::Use use;
    for (const VkClearAttachment& clear : std::span(pAttachments, count)) {
        if ((clear.aspectMask & VK_IMAGE_ASPECT_COLOR_BIT) != 0 &&
            clear.colorAttachment < shader::kMaxColorAttachments) {
            use.writes.set(clear.colorAttachment);
        }
        use.writes[Targets::kDepth] =
            use.writes[Targets::kDepth] || (clear.aspectMask & VK_IMAGE_ASPECT_DEPTH_BIT) != 0;
        use.writes[Targets::kStencil] =
            use.writes[Targets::kStencil] || (clear.aspectMask & VK_IMAGE_ASPECT_STENCIL_BIT) != 0;
    }
    Recorder(commandBuffer, __func__).conditionalCommand([use](check::Replay& replay) {
        replay.draw(use);
    });
}

}  // namespace checked
}  // namespace baton::api
