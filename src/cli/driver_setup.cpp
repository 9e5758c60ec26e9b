#include "cli/driver_setup.hpp"

#include <unistd.h>

#include <cctype>
#include <cerrno>
#include <cstdlib>
#include <memory>

#include "check/report/suppressions.hpp"
#include "cli/failure.hpp"
#include "cli/text.hpp"
#include "inspect/fault_spec.hpp"

namespace baton::cli {
namespace {

// Empty, with errno set, if there is no such file.
std::string canonicalPath(const std::string& path) {
    const std::unique_ptr<char, decltype(&std::free)> resolved(realpath(path.c_str(), nullptr),
                                                               &std::free);
    return resolved ? resolved.get() : "";
}

std::string ownFolder() {
    const std::string self = canonicalPath("/proc/self/exe");
    if (self.empty()) {
        throw systemFailure("find this program through /proc/self/exe", errno);
    }
    return self.substr(0, self.rfind('/') + 1);
}

}  // namespace

std::string settingFlag(std::string_view name) {
    std::string flag = "--";
    for (const char letter : name.substr(std::string_view("BATON_").size())) {
        flag += letter == '_' ? '-' : static_cast<char>(std::tolower(letter));
    }
    return flag;
}

SettingValues settingsInEnvironment() {
    SettingValues settings;
    for (const SettingInfo& setting : settingTable()) {
        if (const char* value = std::getenv(setting.name)) {
            settings[setting.name] = value;
        }
    }
    return settings;
}

void checkSettings(const SettingValues& settings) {
    const ParsedSettings parsed = parseSettings([&](const char* name) {
        const auto entry = settings.find(name);
        return entry == settings.end() ? nullptr : entry->second.c_str();
    });
    if (!parsed.error.empty()) {
        throw UsageError(parsed.error);
    }

    const std::string& faults = parsed.settings.faults;
    if (const std::string error = inspect::parseFaults(faults).error; !error.empty()) {
        throw UsageError(describeBadSetting("BATON_FAULT", faults, error));
    }

    const std::string& suppressions = parsed.settings.suppressionsPath;
    if (std::string error;
        !suppressions.empty() && !check::Suppressions::load(suppressions, error)) {
        throw UsageError(describeBadSetting("BATON_SUPPRESSIONS", suppressions, error));
    }
}

std::string findManifest() {
    const std::string built = ownFolder() + "baton_icd.json";
    const std::string installed = ownFolder() + BATON_INSTALLED_MANIFEST;

    std::string manifest = canonicalPath(built);
    if (manifest.empty()) {
        manifest = canonicalPath(installed);
    }
    if (manifest.empty()) {
        throw Failure("the driver's manifest is at neither " + quoted(built) + " nor " +
                      quoted(installed));
    }
    if (manifest.find(':') != std::string::npos) {
        throw Failure("the Vulkan loader cannot use a path with a colon: " + quoted(manifest));
    }
    return manifest;
}

void selectBaton(const std::string& manifest, const SettingValues& settings) {
    setenv("VK_DRIVER_FILES", manifest.c_str(), 1);
    setenv("VK_ICD_FILENAMES", manifest.c_str(), 1);  // Its name in older loaders.
    for (const char* name :
         {"VK_ADD_DRIVER_FILES", "VK_LOADER_DRIVERS_SELECT", "VK_LOADER_DRIVERS_DISABLE"}) {
        unsetenv(name);
    }

    // The loader and Mesa's implicit layer both sort devices, with calls that would take faults
    // meant for the program. Loader 1.3.239 can crash when one of them fails.
    setenv("VK_LOADER_DISABLE_SELECT", "1", 1);
    setenv("NODEVICE_SELECT", "1", 1);

    // wgpu hides a device that claims no conformance, unless this or the user says otherwise.
    setenv("WGPU_ALLOW_UNDERLYING_NONCOMPLIANT_ADAPTER", "1", 0);

    for (const auto& [name, value] : settingsInEnvironment()) {
        unsetenv(name.c_str());
    }
    for (const auto& [name, value] : settings) {
        setenv(name.c_str(), value.c_str(), 1);
    }
}

int execute(std::vector<std::string> program) {
    std::vector<char*> arguments;
    arguments.reserve(program.size() + 1);
    for (std::string& word : program) {
        arguments.push_back(word.data());
    }
    arguments.push_back(nullptr);

    execvp(program.front().c_str(), arguments.data());
    return errno;
}

}  // namespace baton::cli
