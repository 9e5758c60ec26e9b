#include "cli/shake/console.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <limits>

#include "cli/text.hpp"

namespace baton::cli {
namespace {

constexpr size_t kExcerptLines = 40;
constexpr Seconds kSignOfLifePeriod{5};

bool isCapableTerminal() {
    const char* kind = std::getenv("TERM");
    return isatty(STDOUT_FILENO) != 0 && kind != nullptr && std::string_view(kind) != "dumb";
}

void printLastLines(std::string_view output, size_t limit) {
    const std::vector<std::string> lines = pieces(printable(output), '\n');
    const size_t skipped = lines.size() - std::min(lines.size(), limit);
    if (skipped > 0) {
        std::printf("    | [%s left out; --verbose shows more]\n",
                    counted(skipped, "line").c_str());
    }
    for (const std::string& line : std::span(lines).subspan(skipped)) {
        std::printf("    | %s\n", line.c_str());
    }
}

}  // namespace

Console::Console(bool isVerbose) : isVerbose_(isVerbose), isTerminal_(isCapableTerminal()) {}

void Console::expect(const std::vector<std::string>& names, bool listPasses) {
    number_ = 0;
    total_ = names.size();
    listPasses_ = listPasses || isVerbose_;
    for (const std::string& name : names) {
        nameWidth_ = std::max(nameWidth_, name.size());
    }
}

void Console::started(const std::string& name) {
    ++number_;
    if (isTerminal_) {
        std::printf("%s%s", counter().c_str(), name.c_str());
    }
    std::fflush(stdout);
}

void Console::finished(const Outcome& outcome) {
    clearStatus();

    const auto now = std::chrono::steady_clock::now();
    const bool needsSignOfLife = !isTerminal_ && now - lastLineTime_ > kSignOfLifePeriod;
    if (outcome.passed() && !listPasses_ && !needsSignOfLife) {
        return;
    }
    lastLineTime_ = now;

    std::printf("%s%-*s  %6.2f s  %s\n", counter().c_str(), static_cast<int>(nameWidth_),
                outcome.name.c_str(), outcome.duration.count(), outcome.summary.c_str());

    // One bug tends to fail many runs in the same way.
    if (isVerbose_) {
        printLastLines(outcome.output, std::numeric_limits<size_t>::max());
    } else if (!outcome.passed() && verdictsShown_.insert(outcome.verdict).second) {
        printLastLines(outcome.output, kExcerptLines);
    }
}

void Console::summarise(std::span<const Outcome> outcomes) {
    const auto failureCount = outcomes.size() - std::ranges::count_if(outcomes, &Outcome::passed);
    const std::string runs = counted(outcomes.size(), "run");
    if (failureCount == 0) {
        std::printf("\n%s passed.\n", runs.c_str());
        return;
    }

    std::printf("\n%zu of %s failed. To repeat %s:\n", failureCount, runs.c_str(),
                failureCount == 1 ? "it" : "them");
    for (const Outcome& outcome : outcomes) {
        if (!outcome.passed()) {
            std::printf("  %s\n", outcome.repeatCommand.c_str());
        }
    }
}

void Console::clearStatus() {
    if (isTerminal_) {
        std::fputs("\r\x1b[K", stdout);
    }
}

std::string Console::counter() const {
    if (total_ == 0) {
        return "";
    }
    const std::string total = std::to_string(total_);
    std::string number = std::to_string(number_);
    number.insert(0, total.size() - number.size(), ' ');
    return '[' + number + '/' + total + "] ";
}

}  // namespace baton::cli
