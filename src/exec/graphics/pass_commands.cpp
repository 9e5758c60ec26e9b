#include "exec/graphics/pass_commands.hpp"

#include <cstring>

#include "exec/context.hpp"
#include "exec/control_commands.hpp"
#include "exec/graphics/queue_renderer.hpp"
#include "shader/float_mode.hpp"

namespace baton::exec {
namespace {

void loseForWantOfMemory(Context& context) {
    context.runtime().lose("the system refused the memory for a render pass");
}

// One execution of a pass.
class PassRun final : public raster::Host, public Activity::Busy {
public:
    PassRun(Context& context, raster::Renderer& renderer)
        : context_(context), renderer_(renderer) {}

    void run(const RenderPass& pass) {
        const shader::DefaultFloatMode floatMode;

        renderer_.begin(*this, pass.target, pass.instructions);
        const Activity::Announcement announcement(context_.activity(), pass.call, pass.subject,
                                                  *this);
        walk(pass.first);
        renderer_.end();
    }

    void share(uint32_t mostHelpers, size_t scratchBytes, Task task) override {
        std::optional<TraceSlice> slice;
        if (mostHelpers != 0) {
            context_.activity().traceStep(slice, "shared step");
        }

        context_.share(mostHelpers, [&](Scratch& scratch) {
            if (std::byte* memory = scratch.reserve(scratchBytes)) {
                const shader::DefaultFloatMode floatMode;
                task(memory, scratch.threadIndex());
            } else {
                stopForWantOfMemory();
            }
        });
    }

    uint32_t threadCount() const override { return context_.runtime().pool().threadCount(); }
    bool isStopping() const override { return context_.isStopping(); }
    void noteProgress() override { context_.noteProgress(); }
    void stopForWantOfMemory() override { loseForWantOfMemory(context_); }

    void onDrawn(const Statistics& statistics, const void* mark) override {
        for (size_t index = 0; index < statistics.size(); ++index) {
            context_.statistics()[index] += statistics[index];
        }
        if (const auto* command = static_cast<const Command*>(mark)) {
            command->type->run(*command, context_);
        }
    }

    const Named* busyPipeline() const override { return renderer_.busyPipeline(); }

private:
    void walk(const Command* command) {
        for (; command != nullptr && !context_.isStopping(); command = command->next) {
            if (command->type->ordering == Ordering::Call) {
                walk(bodyOf<CallSecondary>(*command).first);
            } else {
                runOne(*command);
            }
        }
    }

    void runOne(const Command& command) {
        if (command.type->inPass == InPass::FollowsDraws) {
            renderer_.addMark(&command);
            return;
        }

        if (command.type->inPass == InPass::Flushes) {
            renderer_.flush();
            // What follows a barrier reads what the pass has written, not the early copies.
            context_.fetchedArguments().select(0);
        }
        command.type->run(command, context_);
    }

    Context& context_;
    raster::Renderer& renderer_;
};

raster::DrawRange indirectRange(Context& context, const std::byte* parameters, bool isIndexed,
                                uint32_t drawIndex) {
    if (isIndexed) {
        const auto draw = readFromDevice<VkDrawIndexedIndirectCommand>(context, parameters);
        return {draw.indexCount,   draw.instanceCount, draw.firstIndex,
                draw.vertexOffset, draw.firstInstance, drawIndex};
    }

    const auto draw = readFromDevice<VkDrawIndirectCommand>(context, parameters);
    return {draw.vertexCount,   draw.instanceCount, 0, static_cast<int32_t>(draw.firstVertex),
            draw.firstInstance, drawIndex};
}

}  // namespace

void RenderPass::run(Context& context) const {
    auto* graphics = context.graphics().get<QueueRenderer>();

    if (graphics == nullptr) {
        loseForWantOfMemory(context);
    } else if (!graphics->isInPass) {
        graphics->isInPass = true;
        PassRun(context, graphics->renderer).run(*this);
        graphics->isInPass = false;
    }
}

void Draw::run(Context& context) const {
    if (raster::Renderer* renderer = rendererForDraw(context)) {
        renderer->draw(*inputs, range);
    }
}

void DrawIndirect::run(Context& context) const {
    raster::Renderer* renderer = rendererForDraw(context);
    const uint32_t count = drawCount != nullptr
                               ? std::min(readFromDevice<uint32_t>(context, drawCount), mostDraws)
                               : mostDraws;

    for (uint32_t index = 0; renderer != nullptr && index < count && !context.isStopping();
         ++index) {
        renderer->draw(*inputs, indirectRange(context, parameters + size_t{index} * strideBytes,
                                              inputs->indices.indexBytes != 0, index));
    }
}

void ClearAttachment::run(Context& context) const {
    if (raster::Renderer* renderer = rendererForDraw(context)) {
        renderer->clear(region);
    }
}

}  // namespace baton::exec
