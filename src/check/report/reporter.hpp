// Decides which findings are new, and sends them on.
#pragma once

#include <compare>
#include <map>
#include <set>

#include "base/function_ref.hpp"
#include "base/text/trace_writer.hpp"
#include "check/report/places.hpp"
#include "check/report/suppressions.hpp"
#include "check/report/wording.hpp"

namespace baton::check {

// Findings with equal keys get one report.
struct FindingKey {
    CheckKind kind;

    // Tells apart the rules of one kind.
    std::string_view rule;

    const Place* first = nullptr;
    const Place* second = nullptr;

    // Such as a shader's line.
    std::string detail;

    auto operator<=>(const FindingKey&) const = default;
};

class Reporter {
public:
    struct Message {
        std::string id;
        std::string text;
    };

    // `trace` may be null.
    Reporter(CheckKinds kinds, Suppressions suppressions, TraceWriter* trace)
        : kinds_(kinds), suppressions_(std::move(suppressions)), trace_(trace) {}

    bool wants(CheckKind kind) const { return kinds_.has(kind); }

    // Calls `describe` only if the finding is wanted and new. `subject` is the object in question.
    void report(const FindingKey& key, const Tracked* subject,
                FunctionRef<void(Wording&)> describe);

    // For messengers, which may only be called on the program's threads.
    std::vector<Message> takeMessages() { return std::exchange(messages_, {}); }

    // Says how often each finding came up, if there were any.
    void summarise() const;

private:
    struct Tally {
        std::string title;
        uint64_t count = 1;
    };

    void publish(const Finding& finding, const std::string& title);

    const CheckKinds kinds_;
    const Suppressions suppressions_;
    TraceWriter* const trace_;

    std::vector<Tally> tallies_;
    std::map<FindingKey, size_t> reported_;

    // A suppression may silence one object and not the next at the same places.
    std::set<std::pair<FindingKey, uint64_t>> silenced_;

    std::vector<Message> messages_;
};

}  // namespace baton::check
