#include "cli/supervise/validation.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <vulkan/vulkan_core.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <vector>

#include "cli/failure.hpp"
#include "cli/text.hpp"

namespace baton::cli {
namespace {

constexpr std::string_view kValidationLayer = "VK_LAYER_KHRONOS_validation";
constexpr std::string_view kValidationErrorMark = "Validation Error: [";
constexpr size_t kLongestValidationLine = 2 * kKiB;
constexpr size_t kMostValidationErrors = 100;

// The layer reads one file, so the user's own settings have to be carried over.
std::string usersLayerSettings() {
    const char* configured = std::getenv("VK_LAYER_SETTINGS_PATH");
    const std::string path = configured != nullptr ? configured : ".";

    return readFile(path) + readFile(path + "/vk_layer_settings.txt");
}

}  // namespace

void ValidationScanner::append(std::string_view bytes) {
    while (!bytes.empty()) {
        const size_t end = bytes.find('\n');
        line_ += bytes.substr(0, std::min(end, kLongestValidationLine - line_.size()));

        if (end == std::string_view::npos) {
            return;
        }
        endLine();
        bytes.remove_prefix(end + 1);
    }
}

ValidationErrors ValidationScanner::finish() {
    endLine();
    return std::move(errors_);
}

void ValidationScanner::endLine() {
    const size_t start = line_.find(kValidationErrorMark);

    if (start != std::string::npos && errors_.size() < kMostValidationErrors) {
        const std::string message = line_.substr(start);
        errors_.emplace(message.substr(0, message.find(']')), message);
    }
    line_.clear();
}

// Each process opens the log anew, which would empty a plain file. With a writer of its own, the
// pipe never reads as ended between two of them.
ValidationLog::ValidationLog(const ScratchFolder& folder) {
    const std::string path = folder.pathOf("validation");

    if (mkfifo(path.c_str(), 0600) == 0) {
        reader_ = FileDescriptor(open(path.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC));
    }
    if (!reader_.isOpen()) {
        throw systemFailure("make the pipe " + quoted(path), errno);
    }

    settingsPath_ =
        folder.write("vk_layer_settings.txt",
                     usersLayerSettings() +
                         "\nkhronos_validation.debug_action = VK_DBG_LAYER_ACTION_LOG_MSG"
                         "\nkhronos_validation.report_flags = error"
                         "\nkhronos_validation.log_filename = " +
                         path + '\n');
}

void ValidationLog::enableLayer() const {
    const char* others = std::getenv("VK_INSTANCE_LAYERS");
    std::string layers = others != nullptr ? others : "";

    if (layers.find(kValidationLayer) == std::string::npos) {
        layers.append(layers.empty() ? "" : ":").append(kValidationLayer);
    }
    setenv("VK_INSTANCE_LAYERS", layers.c_str(), 1);
    setenv("VK_LAYER_SETTINGS_PATH", settingsPath_.c_str(), 1);
}

void requireValidationLayer() {
    uint32_t count = 0;
    vkEnumerateInstanceLayerProperties(&count, nullptr);
    std::vector<VkLayerProperties> layers(count);
    vkEnumerateInstanceLayerProperties(&count, layers.data());

    if (std::ranges::none_of(layers, [](const VkLayerProperties& layer) {
            return layer.layerName == kValidationLayer;
        })) {
        throw Failure(std::string(kValidationLayer) + " is not installed");
    }
}

}  // namespace baton::cli
