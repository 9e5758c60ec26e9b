#include "exec/graphics/feedback_commands.hpp"

#include "exec/graphics/queue_renderer.hpp"

namespace baton::exec {

void BeginFeedback::run(Context& context) const {
    raster::Renderer* renderer = rendererInPass(context);

    for (size_t index = 0; renderer != nullptr && index < buffers.size(); ++index) {
        renderer->feedback()[index] = buffers[index];
        renderer->feedback()[index].offsetBytes =
            counters[index] != nullptr ? readFromDevice<uint32_t>(context, counters[index]) : 0;
    }
}

void EndFeedback::run(Context& context) const {
    raster::Renderer* renderer = rendererInPass(context);

    for (size_t index = 0; renderer != nullptr && index < counters.size(); ++index) {
        const auto bytes = static_cast<uint32_t>(renderer->feedback()[index].offsetBytes);

        if (counters[index] != nullptr) {
            std::memcpy(counters[index], &bytes, sizeof(bytes));
        }
    }
}

void NoteFeedback::run(Context& context) const {
    if (raster::Renderer* renderer = rendererInPass(context)) {
        *noted = renderer->feedback();
    }
}

void DrawCaptured::run(Context& context) const {
    const auto bytes = readFromDevice<uint32_t>(context, counter);

    if (raster::Renderer* renderer = rendererForDraw(context);
        renderer != nullptr && strideBytes != 0) {
        const uint32_t vertexCount = (bytes - std::min(skippedBytes, bytes)) / strideBytes;
        renderer->draw(*inputs, {vertexCount, instanceCount, 0, 0, firstInstance, 0});
    }
}

}  // namespace baton::exec
