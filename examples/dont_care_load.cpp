// A render pass adds to a picture, but says that it does not care what the picture held.

#include "support/example.hpp"
#include "support/resources.hpp"

static void example(bool fixed) {
    Device device;
    const Queue queue = device.takeQueue(VK_QUEUE_GRAPHICS_BIT, "main");
    VkImage picture = createImage(device, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT);
    const Buffer result = device.createBuffer("result", kWordCount);

    const VkRenderingAttachmentInfo attachment{
        .sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
        .imageView = device.create(vkCreateImageView, vkDestroyImageView,
                                   {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                    .image = picture,
                                    .viewType = VK_IMAGE_VIEW_TYPE_2D,
                                    .format = VK_FORMAT_R32_UINT,
                                    .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}},
                                   "vkCreateImageView"),
        .imageLayout = VK_IMAGE_LAYOUT_GENERAL,
        .loadOp = fixed ? VK_ATTACHMENT_LOAD_OP_LOAD : VK_ATTACHMENT_LOAD_OP_DONT_CARE,
        .storeOp = VK_ATTACHMENT_STORE_OP_STORE};
    const VkRenderingInfo overlay{.sType = VK_STRUCTURE_TYPE_RENDERING_INFO,
                                  .renderArea = {.extent = {32, 32}},
                                  .layerCount = 1,
                                  .colorAttachmentCount = 1,
                                  .pColorAttachments = &attachment};

    runAndWait(device, queue, "background, then overlay", [&](VkCommandBuffer commands) {
        transition(commands, picture, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
        clear(commands, picture, 42);
        barrier(commands, VK_PIPELINE_STAGE_2_TRANSFER_BIT, VK_PIPELINE_STAGE_2_ALL_GRAPHICS_BIT);

        vkCmdBeginRendering(commands, &overlay);
        vkCmdEndRendering(commands);

        barrier(commands, VK_PIPELINE_STAGE_2_ALL_GRAPHICS_BIT, VK_PIPELINE_STAGE_2_TRANSFER_BIT);
        copy(commands, picture, result);
    });
    expectWords(result, 42, "the background");
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
