#pragma once

#include <chrono>
#include <cstdio>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "cli/shake/outcome.hpp"
#include "cli/shake/trials.hpp"

namespace baton::cli {

// What a shake shows: a line for each run as it goes, and the failures at the end.
class Console {
public:
    Console(std::FILE* stream, bool isVerbose);

    // Numbers the runs to come. With `listPasses` off, one that passes gets a line only now and
    // then, as a sign of life.
    void expect(std::span<const Trial> trials, bool listPasses);

    void started(const std::string& name);
    void finished(const Outcome& outcome);
    void summarise(std::span<const Outcome> outcomes);

    // Each of these shows only what it has not shown before.
    void showNotes(std::span<const std::string> notes);
    void showValidationErrors(const ValidationErrors& errors);

    void say(const std::string& line);

    // A line that only a terminal shows, until anything else is.
    void showStatus(const std::string& text);
    void clearStatus();

private:
    std::string counter() const;
    void showLastLines(std::string_view output, size_t limit);

    std::FILE* stream_;
    bool isVerbose_;
    bool isTerminal_;
    bool hasStatus_ = false;
    bool listPasses_ = true;
    size_t number_ = 0;
    size_t total_ = 0;  // Zero until it is known.
    size_t nameWidth_ = 0;
    std::set<std::pair<Verdict, std::set<std::string>>> failuresShown_;
    std::set<std::string> notesShown_;
    std::set<std::string> validationErrorsShown_;
    std::chrono::steady_clock::time_point lastLineTime_;
};

}  // namespace baton::cli
