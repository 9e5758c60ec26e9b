#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/function_ref.hpp"

namespace baton {

inline constexpr uint32_t kMaxQueueFamilies = 8;
inline constexpr uint32_t kMaxQueuesPerFamily = 64;

enum class QueueKind { Graphics, Compute, Transfer };
enum class HangAction { Report, Lose, Abort, Off };
enum class Schedule { Eager, Lazy, Random };
enum class DeviceType { Integrated, Discrete, Cpu };

struct QueueFamilySetting {
    QueueKind kind;
    uint32_t queueCount;
};

// An empty optional or string means that the driver chooses, or that the feature is off.
struct Settings {
    std::vector<QueueFamilySetting> queueFamilies;
    std::optional<uint32_t> threads;
    std::optional<uint64_t> heapBytes;
    // Checked by the fault plan, which knows the commands.
    std::string faults;
    HangAction hangAction = HangAction::Report;
    uint64_t hangMs = 0;
    Schedule schedule = Schedule::Eager;
    std::optional<uint64_t> seed;
    std::string tracePath;
    std::string callCountsPath;
    std::optional<uint32_t> vectorWidth;
    bool allVarying = false;
    // These change what the device reports, and nothing else.
    bool pretendsConformance = false;
    DeviceType reportedType = DeviceType::Cpu;
};

struct SettingInfo {
    const char* name;
    const char* valueName;
    const char* defaultValue;
    const char* choices;
    const char* summary;
    // False if the value is not one of the choices.
    bool (*parse)(std::string_view value, Settings& settings);
};

std::span<const SettingInfo> settingTable();

struct ParsedSettings {
    Settings settings;
    // One line that names the setting, the value and the choices. Empty if all is well.
    std::string error;
};

// `lookup` gives the value of a setting by name, or null, like getenv.
ParsedSettings parseSettings(FunctionRef<const char*(const char*)> lookup);

std::string describeBadSetting(std::string_view name, std::string_view value,
                               std::string_view reason);

// A warning for each BATON_ name that is no setting. `environment` is laid out like `environ`.
std::vector<std::string> warnOfUnknownSettings(const char* const* environment);

// Replaces %p with the process id, and %% with %.
std::string expandPath(std::string_view pattern);

}  // namespace baton
