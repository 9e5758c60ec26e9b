#include "cli/help.hpp"

#include "cli/text.hpp"

namespace baton::cli {
namespace {

constexpr size_t kHelpWidth = 80;
constexpr size_t kSummaryColumn = 24;

// Starts at column `indent`, which the caller has reached already.
std::string wrapped(std::string_view paragraph, size_t indent) {
    std::string text;
    size_t column = indent;
    for (const std::string& word : pieces(paragraph, ' ')) {
        if (column > indent && column + 1 + word.size() > kHelpWidth) {
            text.append("\n").append(indent, ' ');
            column = indent;
        }
        if (column > indent) {
            text += ' ';
            ++column;
        }
        text += word;
        column += word.size();
    }
    return text + '\n';
}

std::string helpEntry(const std::string& term, std::string_view summary,
                      size_t column = kSummaryColumn) {
    std::string text = "  " + term;
    if (text.size() + 2 > column) {
        text.append("\n").append(column, ' ');
    } else {
        text.resize(column, ' ');
    }
    return text + wrapped(summary, column);
}

std::string settingsHelp() {
    std::string text = "\nSettings, each of which overrides an environment variable:\n";
    for (const SettingInfo& setting : settingTable()) {
        std::string summary(setting.summary);
        summary.append(". Takes ").append(setting.choices).append(". [").append(setting.name);
        if (*setting.defaultValue != '\0') {
            summary.append(", default ").append(setting.defaultValue);
        }
        text += helpEntry(settingFlag(setting.name).append(" ").append(setting.valueName),
                          summary + ']');
    }
    return text;
}

}  // namespace

std::string overviewHelp(std::span<const Command> commands) {
    constexpr size_t kColumn = 14;

    std::string text =
        "Usage: baton COMMAND [OPTION...] [-- PROGRAM [ARGUMENT...]]\n\n"
        "Baton is a Vulkan driver for testing, whose device is the CPU.\n\n"
        "Commands:\n";
    for (const Command& command : commands) {
        text += helpEntry(command.name, command.summary, kColumn);
    }

    text += "\nOptions:\n";
    text += helpEntry("--help", "Show this help or, after a command, that command's.", kColumn);
    text += helpEntry("--version", "Show the version.", kColumn);
    return text + settingsHelp();
}

std::string commandHelp(const Command& command) {
    std::string text = "Usage: baton " + command.name + " [OPTION...]";
    text += command.takesProgram ? " [--] PROGRAM [ARGUMENT...]\n" : "\n";
    for (const std::string& paragraph : pieces(command.description, '\n')) {
        text += '\n' + wrapped(paragraph, 0);
    }

    text += "\nOptions:\n";
    for (const Option& option : command.options) {
        text += helpEntry(option.flag + ' ' + option.valueName, option.summary);
    }
    text += helpEntry("--help", "Show this help.");
    return text + settingsHelp();
}

}  // namespace baton::cli
