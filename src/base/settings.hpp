#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/check_kinds.hpp"
#include "base/function_ref.hpp"

namespace baton {

inline constexpr uint32_t kMaxQueueFamilies = 8;
inline constexpr uint32_t kMaxQueuesPerFamily = 64;

enum class QueueKind { Graphics, Compute, Transfer, Sparse };
enum class HangAction { Report, Lose, Abort, Off };
enum class Schedule { Eager, Lazy, Random };
enum class MemoryKind { Unified, Discrete };
enum class GroupOrder { Forward, Reverse, Random };
enum class Specializing { Hot, Always, Off };
enum class Gathers { Auto, On, Off };
// Numbered as their descriptors are.
enum class PrintStream { None, Output, Error };
enum class DeviceType { Integrated, Discrete, Cpu };

// Where contents that Vulkan leaves undefined are poison.
enum class Poison { Memory, Workgroup, Layout, Attachment, Ownership, Swapchain };

struct PoisonKind {
    const char* name;
    const char* place;
};

// In the order of the enumerators.
inline constexpr PoisonKind kPoisonKinds[] = {
    {"memory", "new memory"},
    {"workgroup", "workgroup memory that the shader has not written"},
    {"layout", "images after a transition from VK_IMAGE_LAYOUT_UNDEFINED"},
    {"attachment", "attachments that are loaded or stored with DONT_CARE"},
    {"ownership", "resources that reach another queue family with no ownership transfer"},
    {"swapchain", "fresh swapchain images"},
};

// How many departures from submission order a schedule may make in the whole process: submissions
// that it holds back, and pairs of neighbouring commands that it swaps. Empty for any number.
struct ScheduleLimits {
    std::optional<uint64_t> lateSubmissions;
    std::optional<uint64_t> swaps;
};

struct QueueFamilySetting {
    QueueKind kind;
    uint32_t queueCount;
};

// Frames are numbered from 1.
struct FrameRange {
    uint64_t first = 1;
    uint64_t last = UINT64_MAX;
    uint64_t step = 1;

    bool includes(uint64_t frame) const {
        return frame >= first && frame <= last && (frame - first) % step == 0;
    }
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
    uint64_t holdMs = 0;
    ScheduleLimits limits;
    MemoryKind memory = MemoryKind::Unified;
    uint32_t poisonBits = 0;
    GroupOrder groupOrder = GroupOrder::Forward;
    uint64_t groupOrderSeed = 0;
    CheckKinds checks;
    std::string suppressionsPath;

    std::string tracePath;
    std::string callCountsPath;
    std::optional<uint32_t> refreshHz;
    std::string framesPath;
    FrameRange frameRange;
    std::optional<uint32_t> vectorWidth;
    Gathers gathers = Gathers::Auto;
    bool allVarying = false;
    std::string cachePath;
    uint64_t cacheBytes = 0;
    Specializing specializing = Specializing::Hot;
    PrintStream printStream = PrintStream::None;
    // These change what the device reports, and nothing else.
    bool pretendsConformance = false;
    DeviceType reportedType = DeviceType::Cpu;

    bool poisons(Poison kind) const { return (poisonBits >> static_cast<unsigned>(kind) & 1) != 0; }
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
