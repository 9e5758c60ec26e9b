#include "cli/shake/trials.hpp"

#include "base/text/parse.hpp"
#include "cli/failure.hpp"
#include "cli/text.hpp"
#include "shader/host_cpu.hpp"

namespace baton::cli {

Shard Shard::parse(const std::string& text) {
    const auto [numberText, countText] = splitOnce(text, '/');
    const uint64_t number = parseNumber(trimmed(numberText)).value_or(0);
    const uint64_t count = parseNumber(trimmed(countText.value_or(""))).value_or(0);

    if (number == 0 || number > count) {
        throw UsageError("--shard takes I/N with I from 1 to N, such as 2/4, not " + quoted(text));
    }
    return {number - 1, count};
}

std::vector<Trial> Shard::select(std::vector<Trial> trials) const {
    std::vector<Trial> selected;

    for (size_t i = 0; i < trials.size(); ++i) {
        if (i % count == index) {
            selected.push_back(std::move(trials[i]));
        }
    }
    return selected;
}

SettingValues strictChanges(size_t variant, const SettingValues& usersSettings) {
    constexpr unsigned kNarrowestVector = 4;
    constexpr size_t kVariantsPerRound = 17;
    constexpr size_t kReorderingVariants = 4;
    constexpr size_t kVariantsPerUnifiedMemory = 5;
    SettingValues changes = {{"BATON_POISON", "all"}};

    // These two slow shaders down, and what they show does not depend on the schedule.
    const size_t step = variant % kVariantsPerRound;
    if (kNarrowestVector << step < shader::nativeVectorWidth()) {
        changes["BATON_VECTOR_WIDTH"] = std::to_string(kNarrowestVector << step);
    }
    if (step < kReorderingVariants) {
        changes["BATON_GROUP_ORDER"] =
            step % 2 == 0 ? "reverse" : "random:" + std::to_string(variant);
    }

    // A program may take another path where all memory can be mapped.
    if ((variant + 1) % kVariantsPerUnifiedMemory != 0) {
        changes["BATON_MEMORY"] = "discrete";
    }

    std::erase_if(changes, [&](const auto& entry) { return usersSettings.contains(entry.first); });
    return changes;
}

std::vector<Trial> scheduleTrials(unsigned seedCount, bool isStrict,
                                  const SettingValues& usersSettings) {
    std::vector<Trial> trials = {{"eager", {{"BATON_SCHEDULE", "eager"}}}};

    for (unsigned seed = 0; seed <= seedCount; ++seed) {
        const std::string schedule = seed == 0 ? "lazy" : "random:" + std::to_string(seed);
        SettingValues changes = isStrict ? strictChanges(seed, usersSettings) : SettingValues();

        changes["BATON_SCHEDULE"] = schedule;
        trials.push_back({isStrict ? schedule + " strict" : schedule, std::move(changes)});
    }
    return trials;
}

SettingValues withChanges(SettingValues settings, const SettingValues& changes) {
    for (const auto& [name, value] : changes) {
        settings[name] = value;
    }
    return settings;
}

}  // namespace baton::cli
