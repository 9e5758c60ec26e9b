#include "api/device/instance.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "api/device/extensions.hpp"
#include "api/newer/structures.hpp"
#include "api/present/surface.hpp"
#include "base/clock.hpp"
#include "base/report/channel.hpp"
#include "base/report/process_watch.hpp"
#include "base/text/log.hpp"
#include "base/text/parse.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

[[noreturn]] void refuseSettings(const std::string& message) {
    logLine(message);
    throw Error{VK_ERROR_INITIALIZATION_FAILED};
}

[[noreturn]] void refusePath(const char* setting, const std::string& path) {
    const std::string reason = std::strerror(errno);
    refuseSettings(describeBadSetting(setting, path, "cannot write to that file: " + reason));
}

uint64_t pickSeed() {
    constexpr uint64_t kShortEnoughToType = 1'000'000'000;
    const uint64_t seed = Random(monotonicNs()).below(kShortEnoughToType);

    logLine("to repeat this order, set BATON_SCHEDULE=random:" + std::to_string(seed));
    return seed;
}

// Tells a shake which settings reach this process, which may be the child of a fork.
void reportInstance() {
    report::watchThisProcess();
    if (!report::openChannel()) {
        return;
    }

    std::string lines;
    for (const SettingInfo& setting : settingTable()) {
        if (const char* value = secure_getenv(setting.name)) {
            lines.append(setting.name).append("=").append(normalised(value)).append("\n");
        }
    }
    report::send(report::Kind::Instance, lines);
}

// A program that runs with privileges takes no settings from whoever started it.
Settings readSettings() {
    reportInstance();

    const auto lookup = [](const char* name) -> const char* { return secure_getenv(name); };
    ParsedSettings parsed = parseSettings(lookup);
    Settings& settings = parsed.settings;

    for (const std::string& warning : warnOfUnknownSettings(environ)) {
        logLine(warning);
    }
    if (!parsed.error.empty()) {
        refuseSettings(parsed.error);
    }

    const std::string faultError = inspect::parseFaults(settings.faults).error;
    if (!faultError.empty()) {
        refuseSettings(describeBadSetting("BATON_FAULT", settings.faults, faultError));
    }

    if (settings.schedule == Schedule::Random && !settings.seed) {
        settings.seed = pickSeed();
    }
    return std::move(settings);
}

std::shared_ptr<TraceWriter> openTrace(const std::string& pattern) {
    if (pattern.empty()) {
        return nullptr;
    }

    const std::string path = expandPath(pattern);
    std::shared_ptr<TraceWriter> writer = TraceWriter::open(path);
    if (writer == nullptr) {
        refusePath("BATON_TRACE", path);
    }
    return writer;
}

FileDescriptor openCallCounts(const std::string& pattern) {
    if (pattern.empty()) {
        return {};
    }

    const std::string path = expandPath(pattern);
    FileDescriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666));
    if (!file.isOpen()) {
        refusePath("BATON_CALL_COUNTS", path);
    }
    return file;
}

Allocator instanceAllocator(const VkAllocationCallbacks* callbacks) {
    return Allocator().overriddenBy(callbacks, VK_SYSTEM_ALLOCATION_SCOPE_INSTANCE);
}

}  // namespace

Instance::Instance(const Allocator& allocator, const VkInstanceCreateInfo& info)
    : ObjectOf("VkInstance"),
      allocator_(allocator),
      apiVersion_(info.pApplicationInfo != nullptr ? info.pApplicationInfo->apiVersion : 0),
      extensions_(selectExtensions(availableInstanceExtensions(),
                                   {info.ppEnabledExtensionNames, info.enabledExtensionCount})),
      settings_(readSettings()),
      trace_(openTrace(settings_.tracePath)),
      physicalDevice_(*this, settings_),
      presentation_(allocator.makeOwned<Presentation>(settings_)),
      faults_(inspect::parseFaults(settings_.faults).faults,
              openCallCounts(settings_.callCountsPath)) {}

Instance::~Instance() = default;

VkResult EnumerateInstanceVersion(uint32_t* pApiVersion) {
    *pApiVersion = newestApiVersion();
    return VK_SUCCESS;
}

VkResult CreateInstance(const VkInstanceCreateInfo* pCreateInfo,
                        const VkAllocationCallbacks* pAllocator, VkInstance* pInstance) {
    const Allocator allocator = instanceAllocator(pAllocator);

    *pInstance = allocator.create<Instance>(allocator, *pCreateInfo)->handle();
    return VK_SUCCESS;
}

void DestroyInstance(VkInstance instance, const VkAllocationCallbacks* pAllocator) {
    instanceAllocator(pAllocator).destroy(Instance::fromOptional(instance));
}

}  // namespace baton::api
