// A frame loop with nothing to draw, so that its time is the cost of presenting.

#include <xcb/xcb.h>

#include <array>
#include <cstdlib>

#include "bench/harness/gpu.hpp"
#include "bench/harness/row.hpp"
#include "bench/rows/rows.hpp"

// After xcb's header, which it needs.
#include <vulkan/vulkan_xcb.h>

namespace baton::bench {
namespace {

constexpr VkExtent2D kFullHd{1920, 1080};
constexpr VkImageSubresourceRange kWholeFrame{VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1};
constexpr size_t kFramesPerIteration = 32;

enum class Screen { kHeadless, kX11 };
enum class FrameWork { kNone, kClear };

// A window on the display that DISPLAY names.
class BenchWindow {
public:
    explicit BenchWindow(VkExtent2D extent) {
        if (xcb_connection_has_error(connection()) != 0) {
            throw Unsupported("no X server");
        }

        const xcb_screen_t& screen = *xcb_setup_roots_iterator(xcb_get_setup(connection())).data;
        id_ = xcb_generate_id(connection());
        xcb_create_window(connection(), XCB_COPY_FROM_PARENT, id_, screen.root, 0, 0, extent.width,
                          extent.height, 0, XCB_WINDOW_CLASS_INPUT_OUTPUT, screen.root_visual, 0,
                          nullptr);
        xcb_map_window(connection(), id_);
    }

    xcb_connection_t* connection() const { return connection_.get(); }
    xcb_window_t id() const { return id_; }

    uint32_t pixelAt(int16_t x, int16_t y) const {
        const auto request =
            xcb_get_image(connection(), XCB_IMAGE_FORMAT_Z_PIXMAP, id_, x, y, 1, 1, 0xffffff);
        xcb_get_image_reply_t* reply = xcb_get_image_reply(connection(), request, nullptr);
        expect(reply != nullptr, "the window cannot be read");

        const uint32_t pixel = *reinterpret_cast<const uint32_t*>(xcb_get_image_data(reply));
        std::free(reply);
        return pixel;
    }

private:
    std::unique_ptr<xcb_connection_t, void (*)(xcb_connection_t*)> connection_{
        xcb_connect(nullptr, nullptr), xcb_disconnect};
    xcb_window_t id_ = 0;
};

void changeFrameLayout(VkCommandBuffer commands, VkImage image, VkImageLayout from,
                       VkImageLayout to) {
    const VkImageMemoryBarrier barrier{.sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                       .srcAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                                       .dstAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                                       .oldLayout = from,
                                       .newLayout = to,
                                       .image = image,
                                       .subresourceRange = kWholeFrame};
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_TRANSFER_BIT,
                         0, 0, nullptr, 0, nullptr, 1, &barrier);
}

// Three images and two frames in flight. The mode is FIFO, so no driver may drop a frame.
class FrameLoop final : public Workload {
public:
    FrameLoop(Screen screen, VkExtent2D extent, FrameWork work)
        : window_(screen == Screen::kX11 ? std::make_unique<BenchWindow>(extent) : nullptr),
          gpu_({.extension = VK_KHR_SWAPCHAIN_EXTENSION_NAME,
                .surfaceExtension = window_ != nullptr ? VK_KHR_XCB_SURFACE_EXTENSION_NAME
                                                       : VK_EXT_HEADLESS_SURFACE_EXTENSION_NAME}) {
        createSurface();
        for (VkImage image : createSwapchain(extent)) {
            images_.push_back(
                {gpu_.record([&](auto commands) { recordFrame(commands, image, work); }),
                 gpu_.makeSemaphore(VK_SEMAPHORE_TYPE_BINARY)});
        }
        for (Slot& slot : slots_) {
            slot = {gpu_.makeFence(VK_FENCE_CREATE_SIGNALED_BIT),
                    gpu_.makeSemaphore(VK_SEMAPHORE_TYPE_BINARY)};
        }

        drawFrames();
        if (window_ != nullptr && work == FrameWork::kClear) {
            expect(window_->pixelAt(kFullHd.width - 1, kFullHd.height - 1) == 0xff00ff,
                   "the window does not show the frame");
        }
    }

    ~FrameLoop() override {
        check(vkDeviceWaitIdle(gpu_.device()));
        vkDestroySwapchainKHR(gpu_.device(), swapchain_, nullptr);
        vkDestroySurfaceKHR(gpu_.instance(), surface_, nullptr);
    }

    void run(benchmark::State& state) override {
        for ([[maybe_unused]] auto iteration : state) {
            drawFrames();
        }
        setOperations(state, kFramesPerIteration);
    }

private:
    struct Slot {
        VkFence done;
        VkSemaphore acquired;
    };

    struct Presentable {
        VkCommandBuffer commands;
        VkSemaphore drawn;
    };

    void createSurface() {
        if (window_ == nullptr) {
            const VkHeadlessSurfaceCreateInfoEXT info{
                VK_STRUCTURE_TYPE_HEADLESS_SURFACE_CREATE_INFO_EXT};
            check(vkCreateHeadlessSurfaceEXT(gpu_.instance(), &info, nullptr, &surface_));
            return;
        }

        const VkXcbSurfaceCreateInfoKHR info{VK_STRUCTURE_TYPE_XCB_SURFACE_CREATE_INFO_KHR, nullptr,
                                             0, window_->connection(), window_->id()};
        check(vkCreateXcbSurfaceKHR(gpu_.instance(), &info, nullptr, &surface_));
    }

    std::vector<VkImage> createSwapchain(VkExtent2D extent) {
        VkSurfaceCapabilitiesKHR capabilities{};
        check(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(gpu_.physicalDevice(), surface_,
                                                        &capabilities));

        const VkSwapchainCreateInfoKHR info{
            .sType = VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
            .surface = surface_,
            .minImageCount = std::max(capabilities.minImageCount, 3U),
            .imageFormat = VK_FORMAT_B8G8R8A8_UNORM,
            .imageExtent = extent,
            .imageArrayLayers = 1,
            .imageUsage = VK_IMAGE_USAGE_TRANSFER_DST_BIT,
            .preTransform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR,
            .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
            .presentMode = VK_PRESENT_MODE_FIFO_KHR};
        check(vkCreateSwapchainKHR(gpu_.device(), &info, nullptr, &swapchain_));

        uint32_t count = 0;
        check(vkGetSwapchainImagesKHR(gpu_.device(), swapchain_, &count, nullptr));
        std::vector<VkImage> images(count);
        check(vkGetSwapchainImagesKHR(gpu_.device(), swapchain_, &count, images.data()));
        return images;
    }

    static void recordFrame(VkCommandBuffer commands, VkImage image, FrameWork work) {
        constexpr VkClearColorValue kMagenta{.float32 = {1, 0, 1, 1}};
        constexpr VkImageLayout kWritable = VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL;

        changeFrameLayout(commands, image, VK_IMAGE_LAYOUT_UNDEFINED, kWritable);
        if (work == FrameWork::kClear) {
            vkCmdClearColorImage(commands, image, kWritable, &kMagenta, 1, &kWholeFrame);
        }
        changeFrameLayout(commands, image, kWritable, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
    }

    void drawFrames() {
        for (size_t frame = 0; frame < kFramesPerIteration; ++frame) {
            drawFrame(slots_[frame % slots_.size()]);
        }
    }

    void drawFrame(const Slot& slot) {
        uint32_t index = 0;

        gpu_.waitAndReset(slot.done);
        check(vkAcquireNextImageKHR(gpu_.device(), swapchain_, UINT64_MAX, slot.acquired,
                                    VK_NULL_HANDLE, &index));

        // A driver may hand out the image of the frame before, whose commands are still pending.
        const Presentable& image = images_[index];
        if (index == previousIndex_) {
            check(vkWaitForFences(gpu_.device(), 1, &previousDone_, VK_TRUE, UINT64_MAX));
        }
        gpu_.submit({image.commands, {slot.acquired}, {image.drawn}, slot.done});
        previousIndex_ = index;
        previousDone_ = slot.done;

        const VkPresentInfoKHR info{
            VK_STRUCTURE_TYPE_PRESENT_INFO_KHR, nullptr, 1, &image.drawn, 1, &swapchain_, &index};
        check(vkQueuePresentKHR(gpu_.queue(), &info));
    }

    const std::unique_ptr<BenchWindow> window_;
    Gpu gpu_;
    VkSurfaceKHR surface_ = VK_NULL_HANDLE;
    VkSwapchainKHR swapchain_ = VK_NULL_HANDLE;
    std::vector<Presentable> images_;
    std::array<Slot, 2> slots_{};
    uint32_t previousIndex_ = UINT32_MAX;
    VkFence previousDone_ = VK_NULL_HANDLE;
};

}  // namespace

void addFrameRows() {
    addRow<FrameLoop>("present/xvfb", Screen::kX11, kFullHd, FrameWork::kNone);
    addRow<FrameLoop>("present/xvfb_cleared", Screen::kX11, kFullHd, FrameWork::kClear);
    addRow<FrameLoop>("present/headless", Screen::kHeadless, kFullHd, FrameWork::kNone);
    addRow<FrameLoop>("present/headless_pixel", Screen::kHeadless, VkExtent2D{1, 1},
                      FrameWork::kNone);
}

}  // namespace baton::bench
