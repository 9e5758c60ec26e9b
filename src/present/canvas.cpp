#include "present/canvas.hpp"

#include "base/error.hpp"

namespace baton::present {

void Canvas::addPrivateImage() {
    addImage(Mapping::anonymous(info_.imageBytes));
}

FileDescriptor Canvas::addSharedImage() try {
    FileDescriptor file = createSealedFile("baton-swapchain", info_.imageBytes);

    addImage(Mapping::ofFile(file.number(), info_.imageBytes));
    return file;
} catch (const Error& error) {
    // Running out of descriptors has no result of its own in vkCreateSwapchainKHR.
    throw Error{error.result == VK_ERROR_TOO_MANY_OBJECTS ? VK_ERROR_OUT_OF_HOST_MEMORY
                                                          : error.result};
}

void Canvas::addImage(Mapping pages) {
    if (pages.isEmpty()) {
        throw Error{VK_ERROR_OUT_OF_DEVICE_MEMORY};
    }
    images_.push_back(std::move(pages));
}

}  // namespace baton::present
