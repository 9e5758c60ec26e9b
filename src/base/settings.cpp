#include "base/settings.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <initializer_list>

#include "base/text/parse.hpp"
#include "base/text/quantity.hpp"
#include "base/text/short_text.hpp"
#include "base/text/suggestion.hpp"

namespace baton {
namespace {

constexpr uint64_t kMaxThreads = 1024;
constexpr uint64_t kMaxRefreshHz = 10'000;
constexpr uint64_t kMaxPeriodMs = 1'000'000'000;
constexpr uint64_t kMaxHeapBytes = uint64_t{1} << 46;

std::optional<uint64_t> inRange(std::optional<uint64_t> number, uint64_t lowest, uint64_t highest) {
    return number && *number >= lowest && *number <= highest ? number : std::nullopt;
}

std::optional<uint64_t> parseInRange(std::string_view text, uint64_t lowest, uint64_t highest) {
    return inRange(parseNumber(text), lowest, highest);
}

// `words` are in the order of the enumerators.
template <typename Choice>
bool parseChoice(std::string_view word, std::initializer_list<std::string_view> words,
                 Choice& choice) {
    const auto* match = std::ranges::find(words, word);

    if (match == words.end()) {
        return false;
    }
    choice = static_cast<Choice>(match - words.begin());
    return true;
}

bool parseQueues(std::string_view value, Settings& settings) {
    const std::string text = normalised(value);

    for (const std::string_view family : split(text, ',')) {
        const auto [word, countText] = splitOnce(family, ':');
        const auto count = parseInRange(countText.value_or("1"), 1, kMaxQueuesPerFamily);
        QueueKind kind{};

        if (!count || !parseChoice(word, {"graphics", "compute", "transfer", "sparse"}, kind)) {
            return false;
        }
        settings.queueFamilies.push_back({kind, static_cast<uint32_t>(*count)});
    }
    return settings.queueFamilies.size() <= kMaxQueueFamilies;
}

bool parseThreads(std::string_view value, Settings& settings) {
    const std::string text = normalised(value);

    settings.threads = parseInRange(text, 1, kMaxThreads);
    return settings.threads || text == "auto";
}

bool parseHeapSize(std::string_view value, Settings& settings) {
    const std::string text = normalised(value);

    settings.heapBytes = inRange(parseBytes(text), 1, kMaxHeapBytes);
    return settings.heapBytes || text == "auto";
}

bool parseCacheSize(std::string_view value, Settings& settings) {
    settings.cacheBytes = inRange(parseBytes(normalised(value)), 1, kMaxHeapBytes).value_or(0);
    return settings.cacheBytes != 0;
}

bool parseHangAction(std::string_view value, Settings& settings) {
    return parseChoice(normalised(value), {"report", "lose", "abort", "off"}, settings.hangAction);
}

template <uint64_t Settings::*Member>
bool parsePeriod(std::string_view value, Settings& settings) {
    settings.*Member =
        inRange(parseMilliseconds(normalised(value), 1), 1, kMaxPeriodMs).value_or(0);
    return settings.*Member != 0;
}

bool parseSchedule(std::string_view value, Settings& settings) {
    const std::string text = normalised(value);
    const auto [word, seed] = splitOnce(text, ':');

    if (!parseChoice(word, {"eager", "lazy", "random"}, settings.schedule)) {
        return false;
    }

    settings.seed = parseNumber(seed.value_or(""));
    return !seed || (settings.seed && settings.schedule == Schedule::Random);
}

bool parseLimit(std::string_view item, ScheduleLimits& limits) {
    const auto [word, countText] = splitOnce(item, ':');
    std::optional<uint64_t>& limit = word == "late" ? limits.lateSubmissions : limits.swaps;

    limit = parseNumber(countText.value_or(""));
    return limit && (word == "late" || word == "swaps");
}

bool parseLimits(std::string_view value, Settings& settings) {
    const std::string text = normalised(value);

    return text.empty() || std::ranges::all_of(split(text, ','), [&](std::string_view item) {
               return parseLimit(item, settings.limits);
           });
}

bool parseMemory(std::string_view value, Settings& settings) {
    return parseChoice(normalised(value), {"unified", "discrete"}, settings.memory);
}

bool parsePoison(std::string_view value, Settings& settings) {
    const std::string text = normalised(value);

    if (text == "off" || text == "0") {
        return true;
    }
    if (text == "all" || text == "on" || text == "1") {
        settings.poisonBits = (1U << std::size(kPoisonKinds)) - 1;
        return true;
    }

    for (const std::string_view word : split(text, ',')) {
        const auto* kind = std::ranges::find(kPoisonKinds, word, &PoisonKind::name);
        if (kind == std::end(kPoisonKinds)) {
            return false;
        }
        settings.poisonBits |= 1U << (kind - kPoisonKinds);
    }
    return true;
}

bool parseGroupOrder(std::string_view value, Settings& settings) {
    const std::string text = normalised(value);
    const auto [word, seedText] = splitOnce(text, ':');
    const std::optional<uint64_t> seed = parseNumber(seedText.value_or("0"));

    settings.groupOrderSeed = seed.value_or(0);
    return parseChoice(word, {"forward", "reverse", "random"}, settings.groupOrder) && seed &&
           (!seedText || settings.groupOrder == GroupOrder::Random);
}

bool parseRefreshRate(std::string_view value, Settings& settings) {
    const std::string text = normalised(value);

    settings.refreshHz = parseInRange(text, 1, kMaxRefreshHz);
    return settings.refreshHz || text == "off";
}

bool parseFrameRange(std::string_view value, Settings& settings) {
    const std::string text = normalised(value);
    const auto [span, stepText] = splitOnce(text, ':');
    const auto [firstText, lastText] = splitOnce(span, '-');

    const auto first = parseInRange(firstText, 1, UINT64_MAX);
    const auto last = lastText == "" ? UINT64_MAX : parseNumber(lastText.value_or(firstText));
    const auto step = parseInRange(stepText.value_or("1"), 1, UINT64_MAX);
    if (!first || !last || !step || *last < *first) {
        return false;
    }

    settings.frameRange = {*first, *last, *step};
    return true;
}

bool parseVectorWidth(std::string_view value, Settings& settings) {
    const std::string text = normalised(value);

    if (text == "4" || text == "8" || text == "16") {
        settings.vectorWidth = parseNumber(text);
    }
    return settings.vectorWidth || text == "auto";
}

bool parseGathers(std::string_view value, Settings& settings) {
    return parseChoice(normalised(value), {"auto", "on", "off"}, settings.gathers);
}

bool parseAllVarying(std::string_view value, Settings& settings) {
    const std::string text = normalised(value);

    return parseChoice(text, {"off", "on"}, settings.allVarying) ||
           parseChoice(text, {"0", "1"}, settings.allVarying);
}

bool parseSpecializing(std::string_view value, Settings& settings) {
    return parseChoice(normalised(value), {"hot", "always", "off"}, settings.specializing);
}

bool parsePrintStream(std::string_view value, Settings& settings) {
    return parseChoice(normalised(value), {"off", "stdout", "stderr"}, settings.printStream);
}

bool parsePretence(std::string_view word, Settings& settings) {
    if (word == "conformant") {
        settings.pretendsConformance = true;
        return true;
    }

    const DeviceType earlier = settings.reportedType;
    return parseChoice(word, {"integrated", "discrete"}, settings.reportedType) &&
           (earlier == DeviceType::Cpu || earlier == settings.reportedType);
}

bool parsePretences(std::string_view value, Settings& settings) {
    const std::string text = normalised(value);

    return text.empty() || std::ranges::all_of(split(text, ','), [&](std::string_view word) {
               return parsePretence(word, settings);
           });
}

bool parseChecks(std::string_view value, Settings& settings) {
    const std::optional<CheckKinds> kinds = CheckKinds::parse(value);
    settings.checks = kinds.value_or(CheckKinds());
    return kinds.has_value();
}

template <std::string Settings::*Member>
bool keepText(std::string_view value, Settings& settings) {
    settings.*Member = value;
    return true;
}

constexpr const char* kPeriodChoices =
    "a number of milliseconds from 1 to 1000000000, or a time such as 10s";

constexpr std::array kSettings = {
    SettingInfo{"BATON_QUEUES", "FAMILIES", "graphics:4,transfer:2,compute:4",
                "up to 8 families separated by commas, each graphics:N, compute:N, transfer:N or "
                "sparse:N with N from 1 to 64",
                "The queue families, in order", &parseQueues},
    SettingInfo{"BATON_THREADS", "N", "auto", "auto or a number from 1 to 1024",
                "How many threads share one large copy, dispatch or pass", &parseThreads},
    SettingInfo{"BATON_HEAP_SIZE", "SIZE", "auto",
                "auto or a number of bytes up to 64T, with an optional K, M, G or T",
                "The size of the device's memory heap", &parseHeapSize},
    SettingInfo{"BATON_MEMORY", "KIND", "unified", "unified or discrete",
                "The memory types and alignments: one that does everything, or a graphics card's",
                &parseMemory},
    SettingInfo{"BATON_POISON", "KINDS", "off",
                "off, all, or any of memory, workgroup, layout, attachment, ownership and "
                "swapchain, separated by commas",
                "Where contents that Vulkan leaves undefined are poison", &parsePoison},
    SettingInfo{"BATON_PRETEND", "LIST", "",
                "conformant, one of integrated and discrete, or both separated by a comma",
                "What the device pretends to be, for libraries that filter devices",
                &parsePretences},
    SettingInfo{"BATON_FAULT", "FAULTS", "",
                "COMMAND:N=ERROR or COMMAND:N+=ERROR, separated by commas",
                "Makes the Nth call of a command fail", &keepText<&Settings::faults>},
    SettingInfo{"BATON_HANG", "ACTION", "report", "report, lose, abort or off",
                "What to do when a wait hangs", &parseHangAction},
    SettingInfo{"BATON_HANG_MS", "MS", "10000", kPeriodChoices,
                "How long a wait may see no progress before it is a hang",
                &parsePeriod<&Settings::hangMs>},
    SettingInfo{"BATON_SCHEDULE", "SCHEDULE", "eager", "eager, lazy, random or random:SEED",
                "When and in what order submitted work runs", &parseSchedule},
    SettingInfo{"BATON_HOLD_MS", "MS", "250", kPeriodChoices,
                "How long a lazy or random schedule holds work that nothing waits for",
                &parsePeriod<&Settings::holdMs>},
    SettingInfo{"BATON_LIMIT", "LIMITS", "", "late:N, swaps:N, or both separated by a comma",
                "How many submissions a schedule may hold back, and how many commands it may swap",
                &parseLimits},
    SettingInfo{"BATON_GROUP_ORDER", "ORDER", "forward", "forward, reverse, random or random:SEED",
                "The order of workgroups, and of the subgroups within one", &parseGroupOrder},
    SettingInfo{"BATON_CHECK", "KINDS", "off",
                "off, all, or a list of race, host, lifetime, sync, layout, ownership, undefined, "
                "bounds and shader-race, in which -KIND leaves one out",
                "What the checker looks for; the flag alone means all", &parseChecks},
    SettingInfo{"BATON_SUPPRESSIONS", "FILE", "", "a path",
                "Lists the checker's findings that are known",
                &keepText<&Settings::suppressionsPath>},
    SettingInfo{"BATON_TRACE", "FILE", "", "a path, in which %p is the process id",
                "Writes a trace for Perfetto", &keepText<&Settings::tracePath>},
    SettingInfo{"BATON_CALL_COUNTS", "FILE", "", "a path, in which %p is the process id",
                "Appends how often each fallible command was called",
                &keepText<&Settings::callCountsPath>},
    SettingInfo{"BATON_REFRESH_HZ", "HZ", "off", "off or a whole number from 1 to 10000",
                "Gives headless and X11 surfaces a vertical blank", &parseRefreshRate},
    SettingInfo{"BATON_FRAMES", "FOLDER", "", "a path, in which %p is the process id",
                "Saves presented frames as numbered PNG files", &keepText<&Settings::framesPath>},
    SettingInfo{"BATON_FRAME_RANGE", "RANGE", "1-",
                "N, FIRST-LAST or FIRST-, counted from 1, with an optional :STEP",
                "Which frames are saved", &parseFrameRange},
    SettingInfo{"BATON_CACHE_DIR", "FOLDER", "", "a path",
                "Keeps compiled shaders for later processes", &keepText<&Settings::cachePath>},
    SettingInfo{"BATON_CACHE_SIZE", "SIZE", "512M",
                "a number of bytes up to 64T, with an optional K, M, G or T",
                "How much that folder may hold", &parseCacheSize},
    SettingInfo{"BATON_PRINTF", "STREAM", "off", "off, stdout or stderr",
                "Where shaders print with debugPrintfEXT", &parsePrintStream},
    SettingInfo{"BATON_SPECIALIZE", "WHEN", "hot", "hot, always or off",
                "When a compute shader is compiled again for the sizes that it is given",
                &parseSpecializing},
    SettingInfo{"BATON_VECTOR_WIDTH", "LANES", "auto", "auto, 4, 8 or 16",
                "The widest vector that shaders use, in 32-bit lanes", &parseVectorWidth},
    SettingInfo{"BATON_GATHERS", "SWITCH", "auto", "auto, on or off",
                "Whether shaders use the CPU's gather instructions", &parseGathers},
    SettingInfo{"BATON_ALL_VARYING", "SWITCH", "off", "off or on",
                "Compiles shaders without the analysis of uniform values", &parseAllVarying},
};

std::string hintForUnknown(std::string_view name) {
    std::vector<std::string> names;
    std::string list;

    for (const SettingInfo& setting : kSettings) {
        list.append(names.empty() ? "" : ", ").append(setting.name);
        names.emplace_back(setting.name);
    }

    const std::string suggestion = suggestNearest(name, names);
    return suggestion.empty() ? "; the settings are " + list : suggestion;
}

}  // namespace

std::span<const SettingInfo> settingTable() {
    return kSettings;
}

std::string describeBadSetting(std::string_view name, std::string_view value,
                               std::string_view reason) {
    return std::string(name) + "=" + quoted(value) + " is not valid: " + std::string(reason);
}

ParsedSettings parseSettings(FunctionRef<const char*(const char*)> lookup) {
    ParsedSettings parsed;

    for (const SettingInfo& setting : kSettings) {
        const char* given = lookup(setting.name);
        const std::string_view value = trimmed(given != nullptr ? given : "");

        if (!setting.parse(value.empty() ? setting.defaultValue : value, parsed.settings)) {
            parsed.error =
                describeBadSetting(setting.name, value, std::string("expected ") + setting.choices);
            break;
        }
    }
    return parsed;
}

std::vector<std::string> warnOfUnknownSettings(const char* const* environment) {
    std::vector<std::string> warnings;

    for (; environment != nullptr && *environment != nullptr; ++environment) {
        const auto [name, value] = splitOnce(*environment, '=');
        const bool isSet = !trimmed(value.value_or("")).empty();

        if (name.starts_with("BATON_") && isSet &&
            std::ranges::find(kSettings, name, &SettingInfo::name) == kSettings.end()) {
            warnings.push_back("warning: unknown setting " + quoted(name) + " is ignored" +
                               hintForUnknown(name));
        }
    }
    return warnings;
}

std::string expandPath(std::string_view pattern) {
    std::string path;

    while (!pattern.empty()) {
        const bool isProcessId = pattern.starts_with("%p");
        path += isProcessId ? std::to_string(getpid()) : std::string(1, pattern[0]);
        pattern.remove_prefix(isProcessId || pattern.starts_with("%%") ? 2 : 1);
    }
    return path;
}

}  // namespace baton
