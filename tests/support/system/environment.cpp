#include "support/system/environment.hpp"

#include <dlfcn.h>

#include <cstdlib>
#include <ranges>

namespace baton::test {
namespace {

Layer enabledLayer = Layer::kNone;

}  // namespace

ScopedEnvironment::ScopedEnvironment(const std::vector<Variable>& variables) {
    for (const Variable& variable : variables) {
        Saved& saved = saved_.emplace_back(Saved{.name = variable.name});
        if (const char* old = getenv(variable.name.c_str())) {
            saved.value = old;
        }
        setenv(variable.name.c_str(), variable.value.c_str(), 1);
    }
}

ScopedEnvironment::~ScopedEnvironment() {
    for (const Saved& saved : std::views::reverse(saved_)) {
        if (saved.value) {
            setenv(saved.name.c_str(), saved.value->c_str(), 1);
        } else {
            unsetenv(saved.name.c_str());
        }
    }
}

std::string builtFile(const std::string& name) {
    return BATON_BUILD_FOLDER "/" + name;
}

void selectDriver() {
    const char* peer = getenv("TEST_DRIVER");
    const std::string manifest = peer != nullptr ? peer : builtFile("baton_icd.json");

    setenv("VK_DRIVER_FILES", manifest.c_str(), 1);
    setenv("VK_ICD_FILENAMES", manifest.c_str(), 1);
    setenv("VK_LOADER_LAYERS_DISABLE", "~implicit~", 1);
    setenv("NODEVICE_SELECT", "1", 1);

    // Loader 1.3.239 can crash if a call fails while it sorts devices.
    setenv("VK_LOADER_DISABLE_SELECT", "1", 1);
}

bool keepDriverLoaded() {
    return dlopen(builtFile("libvulkan_baton.so").c_str(), RTLD_LAZY) != nullptr;
}

void enableValidation(Layer layer) {
    enabledLayer = layer;

    // The layer is large. Holding it here spares the loader from mapping it anew for each test.
    if (layer == Layer::kOld) {
        dlopen("libVkLayer_khronos_validation.so", RTLD_LAZY);
    }
}

bool underValidation() {
    return enabledLayer != Layer::kNone;
}

bool underOldLayer() {
    return enabledLayer == Layer::kOld;
}

bool underSchedule() {
    const char* schedule = getenv("BATON_SCHEDULE");
    return schedule != nullptr && *schedule != '\0';
}

}  // namespace baton::test
