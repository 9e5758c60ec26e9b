#include "cli/supervise/reports.hpp"

#include <algorithm>
#include <map>

#include "base/text/parse.hpp"
#include "cli/text.hpp"

namespace baton::cli {
namespace {

SettingValues parseSettingLines(std::string_view text) {
    SettingValues settings;

    for (const std::string& line : pieces(text, '\n')) {
        const auto [name, value] = splitOnce(line, '=');
        settings[std::string(name)] = value.value_or("");
    }
    return settings;
}

void applyRecord(report::Kind kind, std::string_view text, ProcessReport& process) {
    const auto number = static_cast<int>(parseNumber(text).value_or(0));

    switch (kind) {
        case report::Kind::Start:
            process.commandLine = pieces(text, '\n');
            break;
        case report::Kind::Instance:
            process.instances.push_back(parseSettingLines(text));
            break;
        case report::Kind::Signal:
            process.fatalSignal = number;
            break;
        case report::Kind::Survival:
            process.fatalSignal = 0;
            break;
        case report::Kind::Exit:
            process.fatalSignal = 0;
            process.exitStatus = number;
            break;
        default:
            process.messages.push_back({kind, std::string(text)});
    }
}

}  // namespace

bool ProcessReport::has(report::Kind kind) const {
    return std::ranges::find(messages, kind, &Message::kind) != messages.end();
}

std::string ProcessReport::name() const {
    constexpr size_t kLongestName = 160;
    const std::string whole = shellCommand(commandLine);

    return whole.size() > kLongestName ? printable(whole.substr(0, kLongestName)) + "..." : whole;
}

std::string ProcessReport::describe() const {
    return "process " + std::to_string(id) + " (" + name() + ')';
}

Reports parseReports(std::string_view channel) {
    Reports reports;
    std::map<uint64_t, size_t> latestWithId;

    for (std::string_view record : split(channel, '\0')) {
        // A full disk may have cut the record before this one short.
        const size_t start = record.rfind(report::kRecordStart);
        if (start == std::string_view::npos || start + 2 > record.size()) {
            continue;
        }

        const auto kind = static_cast<report::Kind>(record[start + 1]);
        const auto [digits, text] = splitOnce(record.substr(start + 2), ' ');
        const std::optional<uint64_t> id = parseNumber(digits);
        if (!id || !text) {
            continue;
        }

        // Ids are reused.
        if (kind == report::Kind::Start || !latestWithId.contains(*id)) {
            latestWithId[*id] = reports.size();
            reports.push_back({.id = static_cast<pid_t>(*id)});
        }
        applyRecord(kind, *text, reports[latestWithId[*id]]);
    }
    return reports;
}

}  // namespace baton::cli
