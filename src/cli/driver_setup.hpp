#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "base/settings.hpp"

namespace baton::cli {

// The settings that are set, by variable name.
using SettingValues = std::map<std::string, std::string>;

// BATON_HANG_MS gives --hang-ms.
std::string settingFlag(std::string_view name);

SettingValues settingsInEnvironment();

// Throws UsageError with what the driver would say of a bad value.
void checkSettings(const SettingValues& settings);

// The manifest that was built or installed with this program. Throws Failure if it is missing.
std::string findManifest();

// Changes this process's environment, so that Vulkan finds Baton alone, with just these settings.
void selectBaton(const std::string& manifest, const SettingValues& settings);

// Replaces this process, searching PATH. Returns the errno value if it cannot.
int execute(std::vector<std::string> program);

}  // namespace baton::cli
