// The command's end of the channel that base/report/record.hpp describes.
#pragma once

#include <sys/types.h>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/report/record.hpp"
#include "cli/driver_setup.hpp"

namespace baton::cli {

// What one process that loaded the driver has reported.
struct ProcessReport {
    struct Message {
        report::Kind kind;
        std::string text;
    };

    pid_t id = 0;
    std::vector<std::string> commandLine;
    std::vector<SettingValues> instances;  // The settings with which it made each.
    std::vector<Message> messages;         // Hangs, findings, notes, departures, sanitizer errors.
    int fatalSignal = 0;
    std::optional<int> exitStatus;  // Only if it called exit.

    bool has(report::Kind kind) const;
    bool hasCrashed() const { return fatalSignal != 0 || has(report::Kind::SanitizerError); }

    // The start of its command line, fit to print.
    std::string name() const;
    // Such as: process 4711 (./tests --gtest_filter=Upload)
    std::string describe() const;
};

// In the order in which the processes loaded the driver.
using Reports = std::vector<ProcessReport>;

Reports parseReports(std::string_view channel);

}  // namespace baton::cli
