#include "cli/demo/picture.hpp"

#include <array>
#include <cerrno>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <numbers>

#include "base/text/short_text.hpp"
#include "cli/demo/renderer.hpp"
#include "cli/failure.hpp"
#include "cli/text.hpp"
#include "client/kernel.hpp"
#include "client/operations.hpp"
#include "present/png.hpp"

namespace baton::cli {
namespace {

using Quartet = std::array<float, 4>;

constexpr uint32_t kBatonCount = 1024;
constexpr uint32_t kSides = 16;
constexpr uint32_t kHeadRings = 5;

// From the lowest baton to the highest.
constexpr std::array<Quartet, 8> kPalette{{{0.01F, 0.04F, 0.2F},
                                           {0.01F, 0.2F, 0.42F},
                                           {0.02F, 0.5F, 0.45F},
                                           {0.7F, 0.6F, 0.12F},
                                           {0.9F, 0.25F, 0.03F},
                                           {0.8F, 0.05F, 0.05F},
                                           {0.7F, 0.03F, 0.2F},
                                           {0.9F, 0.5F, 0.55F}}};

// A ring at the foot, then those of the rounded head.
std::vector<Quartet> batonCorners() {
    constexpr float kTurn = 2 * std::numbers::pi_v<float>;
    std::vector<Quartet> corners;

    for (uint32_t ring = 0; ring <= kHeadRings; ++ring) {
        const float rise =
            ring == 0 ? 0 : kTurn / 4 * static_cast<float>(ring - 1) / (kHeadRings - 1);
        for (uint32_t side = 0; side < kSides; ++side) {
            const float angle = kTurn * static_cast<float>(side) / kSides;
            corners.push_back({std::cos(angle) * std::cos(rise), std::sin(rise),
                               std::sin(angle) * std::cos(rise), ring == 0 ? 0.0F : 1.0F});
        }
    }
    return corners;
}

std::vector<uint32_t> batonIndices() {
    std::vector<uint32_t> indices;

    for (uint32_t corner = 0; corner < kHeadRings * kSides; ++corner) {
        const uint32_t next = corner / kSides * kSides + (corner + 1) % kSides;
        indices.insert(indices.end(),
                       {corner, corner + kSides, next, next, corner + kSides, next + kSides});
    }
    return indices;
}

// The steps of the frame, each on the queue that suits it and behind the step before it.
class Relay {
public:
    explicit Relay(client::Device& device)
        : device_(device), baton_(device.createTimeline("baton")) {}

    void submit(const char* name, VkQueueFlagBits work, const char* summary,
                const std::function<void(VkCommandBuffer)>& write) {
        const client::Queue queue = device_.takeQueue(work, name);

        std::printf("  %-9s %-38s on queue %u of family %u (%s)\n", name, summary, queue.index,
                    queue.family,
                    client::describeFamily(device_.instance().families()[queue.family]));
        client::submit(queue, {.waits = {{baton_, stepCount_}},
                               .commands = device_.record(queue, name, write),
                               .signals = {{baton_, stepCount_ + 1}}});
        ++stepCount_;
    }

    void wait() const { client::waitFor(device_, {baton_, stepCount_}); }

private:
    client::Device& device_;
    VkSemaphore baton_;
    uint64_t stepCount_ = 0;
};

template <typename Items>
client::Buffer upload(client::Device& device, VkCommandBuffer commands, const char* name,
                      const Items& items) {
    const auto bytes = std::as_bytes(std::span(items));
    const client::Buffer staging = device.createBuffer("staging", bytes.size() / sizeof(uint32_t));
    const client::Buffer buffer = device.createBuffer(name, staging.words.size());

    std::memcpy(staging.words.data(), bytes.data(), bytes.size());
    client::copy(commands, staging, buffer);
    return buffer;
}

client::Buffer renderFrame(client::Device& device) {
    const Renderer renderer(device);
    const client::Kernel arranger(device, std::vector<uint32_t>{
#include "shaders/arrange.comp.inc"
                                          });

    const client::Buffer pixels =
        device.createBuffer("pixels", size_t{Renderer::kExtent.width} * Renderer::kExtent.height);
    Batons batons{.instances = device.createBuffer("batons", kBatonCount * Batons::kInstanceWords)};
    client::Buffer palette;
    Relay relay(device);

    relay.submit("upload", VK_QUEUE_TRANSFER_BIT, "a mesh and a palette",
                 [&](VkCommandBuffer commands) {
                     batons.corners = upload(device, commands, "corners", batonCorners());
                     batons.indices = upload(device, commands, "indices", batonIndices());
                     palette = upload(device, commands, "palette", kPalette);
                 });
    relay.submit(
        "arrange", VK_QUEUE_COMPUTE_BIT, "a place and a colour for each baton",
        [&](VkCommandBuffer commands) { arranger.dispatch(commands, palette, batons.instances); });
    relay.submit("draw", VK_QUEUE_GRAPHICS_BIT, "a shadow map and a multisampled pass",
                 [&](VkCommandBuffer commands) { renderer.draw(commands, batons); });
    relay.submit("readback", VK_QUEUE_TRANSFER_BIT, "the resolved picture",
                 [&](VkCommandBuffer commands) {
                     renderer.readBack(commands, pixels);
                     client::releaseToHost(commands);
                 });

    relay.wait();
    return pixels;
}

void writePng(const std::string& path, const client::Buffer& pixels) {
    const present::EncodedPng png(Renderer::kExtent, std::as_bytes(pixels.words).data(),
                                  present::PngGoal::Size);
    if (!png.problem().empty()) {
        throw Failure("libpng cannot encode the picture: " + png.problem());
    }

    std::ofstream file(path, std::ios::binary);
    file << png.bytes();
    file.close();
    if (!file) {
        throw systemFailure("write " + baton::quoted(path), errno);
    }
}

}  // namespace

void makePicture(client::Device& device, const std::string& path) {
    if (!device.instance().draws()) {
        throw Failure("--picture needs a graphics queue, and the device has none");
    }

    std::puts("A frame passes through four steps, each waiting for the last on one timeline:\n");
    writePng(path, renderFrame(device));
    std::printf("\n%u by %u pixels are in %s.\n", Renderer::kExtent.width, Renderer::kExtent.height,
                printable(path).c_str());
}

}  // namespace baton::cli
