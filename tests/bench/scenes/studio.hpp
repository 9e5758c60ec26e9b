#pragma once

#include <memory>
#include <string>
#include <vector>

#include "drawing/drawing.hpp"

namespace baton::bench {

// A device without robustness, the picture that a scene ends in, and whatever the scene keeps.
class Studio {
public:
    explicit Studio(uint32_t width = 1280, uint32_t height = 720);
    ~Studio();

    const test::Device& device() const { return device_; }
    const test::Target& picture() const { return picture_; }

    // Throws Unsupported unless the device has the feature.
    void need(VkBool32 VkPhysicalDeviceFeatures::*feature) const;

    template <typename Object>
    Object& keep(Object object) {
        auto kept = std::make_shared<Object>(std::move(object));
        kept_.push_back(kept);
        return *kept;
    }

    const test::Target& target(const test::TargetInfo& info);

    // Of the picture's size.
    const test::Target& screen(VkFormat format,
                               VkSampleCountFlagBits samples = VK_SAMPLE_COUNT_1_BIT);

    test::Bound sampled(const test::Target& texture, VkFilter filter, float anisotropy = 1);

    template <typename Item>
    VkBuffer buffer(const std::vector<Item>& items) {
        return keep(test::drawBuffer(device_, items));
    }

    // The commands that are timed.
    test::Drawing& frame(const std::vector<test::Bound>& contents = {});

    // Untimed commands that make a picture of what the frame did.
    test::Drawing& epilogue(const std::vector<test::Bound>& contents = {});

    void finishRecording();
    void runFrame() const;

    // Overwrites the picture, or the target that the frame makes in its place.
    void spoil() const;
    void setProduct(const test::Target& target, uint32_t level = 0);

    // Runs the epilogue, and writes the picture as PPM to the file that BENCH_PICTURE names.
    void savePicture() const;

private:
    void run(VkCommandBuffer commands) const;

    test::Device device_;
    test::Target picture_;
    test::Owned<VkFence> fence_;
    std::vector<std::shared_ptr<void>> kept_;
    test::Drawing* frame_ = nullptr;
    test::Drawing* epilogue_ = nullptr;
    const test::Target* product_ = &picture_;
    uint32_t productLevel_ = 0;
};

// The text of a file in the folder shaders/.
std::string shaderText(const std::string& name);

}  // namespace baton::bench
