#include "bench/scenes/studio.hpp"

#include <cstdlib>
#include <fstream>
#include <sstream>

#include "bench/harness/check.hpp"
#include "support/vulkan/sync.hpp"

namespace baton::bench {
namespace {

void withoutRobustness(test::Features& features) {
    features.core.features.robustBufferAccess = VK_FALSE;
    features.vulkan13.robustImageAccess = VK_FALSE;
}

}  // namespace

Studio::Studio(uint32_t width, uint32_t height)
    : device_({.editFeatures = withoutRobustness}),
      picture_(device_, {.width = width, .height = height}),
      fence_(test::Fence(device_)) {}

Studio::~Studio() {
    check(vkDeviceWaitIdle(device_));
    while (!kept_.empty()) {
        kept_.pop_back();
    }
}

void Studio::need(VkBool32 VkPhysicalDeviceFeatures::*feature) const {
    VkPhysicalDeviceFeatures features;
    vkGetPhysicalDeviceFeatures(device_.physicalDevice(), &features);

    if (features.*feature == VK_FALSE) {
        throw Unsupported("lacks the feature");
    }
}

const test::Target& Studio::target(const test::TargetInfo& info) {
    return keep(test::Target(device_, info));
}

const test::Target& Studio::screen(VkFormat format, VkSampleCountFlagBits samples) {
    return target({.format = format,
                   .width = picture_.info().width,
                   .height = picture_.info().height,
                   .samples = samples,
                   .moreUsage = VK_IMAGE_USAGE_SAMPLED_BIT});
}

test::Bound Studio::sampled(const test::Target& texture, VkFilter filter, float anisotropy) {
    return {.type = test::kSampled,
            .view = keep(device_.create(vkCreateImageView, vkDestroyImageView, texture.viewInfo())),
            .sampler = keep(test::makeSampler(device_, filter, anisotropy))};
}

test::Drawing& Studio::frame(const std::vector<test::Bound>& contents) {
    frame_ = &keep(test::Drawing(device_, contents));
    return *frame_;
}

test::Drawing& Studio::epilogue(const std::vector<test::Bound>& contents) {
    epilogue_ = &keep(test::Drawing(device_, contents));
    return *epilogue_;
}

void Studio::finishRecording() {
    frame_->endPass().commands().end();
    if (epilogue_ != nullptr) {
        epilogue_->finish();
    }
}

void Studio::runFrame() const {
    run(*frame_);
}

void Studio::setProduct(const test::Target& target, uint32_t level) {
    product_ = &target;
    productLevel_ = level;
}

void Studio::spoil() const {
    const test::TargetInfo& info = product_->info();
    const size_t texelCount = size_t{info.width >> productLevel_} * (info.height >> productLevel_);

    product_->write(std::vector<uint32_t>(texelCount, 0x3F00FF00), {.level = productLevel_});
}

void Studio::savePicture() const {
    const char* path = std::getenv("BENCH_PICTURE");
    if (path == nullptr) {
        return;
    }
    if (epilogue_ != nullptr) {
        run(*epilogue_);
    }

    std::string channels;
    for (const uint32_t texel : picture_.read()) {
        channels.append(reinterpret_cast<const char*>(&texel), 3);
    }

    std::ofstream file(path, std::ios::binary);
    file << "P6 " << picture_.info().width << " " << picture_.info().height << " 255\n" << channels;
    expect(file.flush().good(), "cannot write the file that BENCH_PICTURE names");
}

void Studio::run(VkCommandBuffer commands) const {
    const VkSubmitInfo info{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                            .commandBufferCount = 1,
                            .pCommandBuffers = &commands};

    check(vkQueueSubmit(device_.queue(), 1, &info, fence_));
    check(vkWaitForFences(device_, 1, fence_.pointer(), VK_TRUE, UINT64_MAX));
    check(vkResetFences(device_, 1, fence_.pointer()));
}

std::string shaderText(const std::string& name) {
    const std::ifstream file(BATON_SCENE_SHADERS "/" + name);
    expect(file.good(), "a scene's shader is missing");

    std::ostringstream text;
    text << file.rdbuf();
    return text.str();
}

}  // namespace baton::bench
