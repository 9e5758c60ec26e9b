#pragma once

#include <chrono>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "cli/driver_setup.hpp"

namespace baton::cli {

struct Option {
    std::string flag;
    std::string valueName;  // Empty for a switch.
    std::string summary;
};

// A command line, checked against its command's options.
struct Invocation {
    std::string self;  // This program, as it was called.
    bool wantsHelp = false;
    std::map<std::string, std::string> options;  // By flag. Lists add up; else the last wins.
    SettingValues settings;                      // From the environment, then from flags.
    std::vector<std::string> program;

    bool has(const std::string& flag) const { return options.contains(flag); }
    std::optional<std::string> text(const std::string& flag) const;
    std::optional<unsigned> number(const std::string& flag, unsigned least, unsigned most) const;
    // A bare number is in seconds.
    std::optional<std::chrono::milliseconds> duration(const std::string& flag) const;
};

struct Command {
    std::string name;
    std::string summary;
    std::string description;
    std::vector<Option> options;  // Besides the settings, which every command takes.
    bool takesProgram = false;
    int (*run)(const Invocation&) = nullptr;
};

Command checkCommand();
Command demoCommand();
Command infoCommand();
Command runCommand();
Command shakeCommand();

// `words` are those after the command's name. Throws UsageError.
Invocation parseInvocation(const Command& command, const std::vector<std::string>& words);

}  // namespace baton::cli
