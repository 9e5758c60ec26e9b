#include "cli/shake/console.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <utility>

#include "cli/text.hpp"

namespace baton::cli {
namespace {

constexpr size_t kExcerptLines = 40;
constexpr size_t kMostNotes = 20;
constexpr Seconds kSignOfLifePeriod{5};

bool isCapableTerminal(std::FILE* stream) {
    const char* kind = std::getenv("TERM");
    return isatty(fileno(stream)) != 0 && kind != nullptr && std::string_view(kind) != "dumb";
}

}  // namespace

Console::Console(std::FILE* stream, bool isVerbose)
    : stream_(stream), isVerbose_(isVerbose), isTerminal_(isCapableTerminal(stream)) {}

void Console::expect(std::span<const Trial> trials, bool listPasses) {
    number_ = 0;
    total_ = trials.size();
    listPasses_ = listPasses || isVerbose_;
    for (const Trial& trial : trials) {
        nameWidth_ = std::max(nameWidth_, trial.name.size());
    }
}

void Console::started(const std::string& name) {
    ++number_;
    showStatus(counter() + name);
}

void Console::finished(const Outcome& outcome) {
    clearStatus();

    const auto now = std::chrono::steady_clock::now();
    const bool needsSignOfLife = !isTerminal_ && now - lastLineTime_ > kSignOfLifePeriod;
    if (!outcome.failed() && !listPasses_ && !needsSignOfLife) {
        return;
    }
    lastLineTime_ = now;

    std::fprintf(stream_, "%s%-*s  %6.2f s  %s\n", counter().c_str(), static_cast<int>(nameWidth_),
                 outcome.name.c_str(), outcome.duration.count(), outcome.summary.c_str());

    // One bug tends to fail many runs in the same way.
    if (isVerbose_) {
        showLastLines(outcome.output, std::numeric_limits<size_t>::max());
    } else if (outcome.verdict != Verdict::Passed &&
               failuresShown_.emplace(outcome.verdict, outcome.failedProcesses).second) {
        showLastLines(outcome.output, kExcerptLines);
    }
}

void Console::summarise(std::span<const Outcome> outcomes) {
    const size_t failureCount = std::ranges::count_if(outcomes, &Outcome::failed);
    const size_t skipCount = std::ranges::count(outcomes, Verdict::Skipped, &Outcome::verdict);

    if (failureCount == 0) {
        const std::string skips =
            skipCount == 0 ? "" : ", " + std::to_string(skipCount) + " skipped";
        say('\n' + counted(outcomes.size() - skipCount, "run") + " passed" + skips + '.');
        return;
    }

    say('\n' + std::to_string(failureCount) + " of " + counted(outcomes.size(), "run") +
        " failed. To repeat " + (failureCount == 1 ? "it:" : "them:"));
    for (const Outcome& outcome : outcomes) {
        if (outcome.failed()) {
            say("  " + outcome.repeatCommand);
        }
    }
}

void Console::showNotes(std::span<const std::string> notes) {
    for (const std::string& note : notes) {
        if (!notesShown_.insert(note).second) {
            continue;
        }

        if (isVerbose_ || notesShown_.size() <= kMostNotes) {
            say("    note: " + printable(note));
        } else if (notesShown_.size() == kMostNotes + 1) {
            say("    note: there are more notes; --verbose shows them");
        }
    }
}

void Console::showValidationErrors(const ValidationErrors& errors) {
    for (const auto& [name, message] : errors) {
        if (validationErrorsShown_.insert(name).second) {
            say("    | " + printable(message));
        }
    }
}

void Console::say(const std::string& line) {
    clearStatus();
    std::fprintf(stream_, "%s\n", line.c_str());
}

void Console::showStatus(const std::string& text) {
    clearStatus();
    if (isTerminal_) {
        std::fputs(text.c_str(), stream_);
        hasStatus_ = true;
    }
    std::fflush(stream_);
}

void Console::clearStatus() {
    if (std::exchange(hasStatus_, false)) {
        std::fputs("\r\x1b[K", stream_);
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

void Console::showLastLines(std::string_view output, size_t limit) {
    const std::vector<std::string> lines = pieces(printable(output), '\n');
    const size_t skipped = lines.size() - std::min(lines.size(), limit);

    if (skipped > 0) {
        say("    | [" + counted(skipped, "line") + " left out; --verbose shows more]");
    }
    for (const std::string& line : std::span(lines).subspan(skipped)) {
        say("    | " + line);
    }
}

}  // namespace baton::cli
