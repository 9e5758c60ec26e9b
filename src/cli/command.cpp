#include "cli/command.hpp"

#include <cstdlib>
#include <memory>

#include "base/text/parse.hpp"
#include "base/text/quantity.hpp"
#include "base/text/suggestion.hpp"
#include "cli/failure.hpp"
#include "cli/text.hpp"

namespace baton::cli {
namespace {

struct FlagMeaning {
    bool takesValue = true;
    std::string settingName;  // Empty for one of the command's own options.
};

FlagMeaning lookUpFlag(const Command& command, const std::string& flag) {
    std::vector<std::string> known{"--help"};

    for (const Option& option : command.options) {
        if (option.flag == flag) {
            return {.takesValue = !option.valueName.empty()};
        }
        known.push_back(option.flag);
    }
    for (const SettingInfo& setting : settingTable()) {
        if (settingFlag(setting.name) == flag) {
            return {.settingName = setting.name};
        }
        known.push_back(settingFlag(setting.name));
    }
    throw UsageError("unknown option " + quoted(flag) + suggestNearest(flag, known));
}

bool takesList(const std::string& flag) {
    return flag == "--fault" || flag == "--only";
}

using WordIterator = std::vector<std::string>::const_iterator;

// Reads --flag, --flag=VALUE or --flag VALUE, and returns the word after it.
WordIterator readOption(const Command& command, WordIterator word, WordIterator end,
                        Invocation& invocation) {
    const size_t equals = word->find('=');
    const std::string flag = word->substr(0, equals);
    const FlagMeaning meaning = lookUpFlag(command, flag);

    std::string value;
    if (equals != std::string::npos) {
        if (!meaning.takesValue) {
            throw UsageError(flag + " takes no value");
        }
        value = word->substr(equals + 1);
    } else if (flag == "--check" && (word + 1 == end || !CheckKinds::parse(word[1]))) {
        value = "all";
    } else if (meaning.takesValue) {
        ++word;
        if (word == end || *word == "--") {
            throw UsageError(flag + " needs a value");
        }
        value = *word;
    }

    const std::string earlier = invocation.text(flag).value_or("");
    if (takesList(flag) && !trimmed(earlier).empty() && !trimmed(value).empty()) {
        value = earlier + ',' + value;
    }

    invocation.options[flag] = value;
    if (!meaning.settingName.empty()) {
        invocation.settings[meaning.settingName] = value;
    }
    return ++word;
}

}  // namespace

std::optional<std::string> Invocation::text(const std::string& flag) const {
    return has(flag) ? std::optional(options.at(flag)) : std::nullopt;
}

std::optional<unsigned> Invocation::number(const std::string& flag, unsigned least,
                                           unsigned most) const {
    if (!has(flag)) {
        return std::nullopt;
    }

    const std::string& digits = options.at(flag);
    const std::optional<uint64_t> value = parseNumber(digits);
    if (!value || *value < least || *value > most) {
        throw UsageError(flag + " takes a whole number from " + std::to_string(least) + " to " +
                         std::to_string(most) + ", not " + quoted(digits));
    }
    return static_cast<unsigned>(*value);
}

std::optional<std::chrono::milliseconds> Invocation::duration(const std::string& flag) const {
    constexpr uint64_t kMsPerSecond = 1000;
    constexpr uint64_t kLongestMs = 1'000'000 * kMsPerSecond;

    if (!has(flag)) {
        return std::nullopt;
    }

    const std::string& given = options.at(flag);
    const std::optional<uint64_t> ms = parseMilliseconds(normalised(given), kMsPerSecond);
    if (!ms || *ms == 0 || *ms > kLongestMs) {
        throw UsageError(flag +
                         " takes a time such as 0.5, 500ms or 2min, up to 1000000 seconds, " +
                         "not " + quoted(given));
    }
    return std::chrono::milliseconds(*ms);
}

Invocation parseInvocation(const Command& command, const std::vector<std::string>& words) {
    Invocation invocation{.settings = settingsInEnvironment()};

    auto word = words.begin();
    while (word != words.end() && word->starts_with('-')) {
        if (*word == "--help" || *word == "-h") {
            return {.wantsHelp = true};
        }
        if (*word == "--") {
            ++word;
            break;
        }
        word = readOption(command, word, words.end(), invocation);
    }

    invocation.program.assign(word, words.end());
    if (command.takesProgram && invocation.program.empty()) {
        throw UsageError("no program to run");
    }
    if (!command.takesProgram && !invocation.program.empty()) {
        throw UsageError("unexpected argument " + quoted(*word));
    }

    std::erase_if(invocation.settings,
                  [](const auto& entry) { return trimmed(entry.second).empty(); });
    checkSettings(invocation.settings);

    // The program, or a test runner's child, may work in another folder.
    if (const auto path = invocation.settings.find("BATON_SUPPRESSIONS");
        path != invocation.settings.end()) {
        const std::unique_ptr<char, decltype(&std::free)> whole(
            realpath(std::string(trimmed(path->second)).c_str(), nullptr), &std::free);
        path->second = whole != nullptr ? whole.get() : path->second;
    }
    return invocation;
}

}  // namespace baton::cli
