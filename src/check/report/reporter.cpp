#include "check/report/reporter.hpp"

#include "base/report/channel.hpp"
#include "base/text/log.hpp"
#include "check/objects/tracked.hpp"

namespace baton::check {

void Reporter::report(const FindingKey& key, const Tracked* subject,
                      FunctionRef<void(Wording&)> describe) {
    constexpr size_t kMostSilenced = 4096;
    if (!wants(key.kind)) {
        return;
    }
    if (const auto known = reported_.find(key); known != reported_.end()) {
        ++tallies_[known->second].count;
        return;
    }
    std::pair instance(key, subject != nullptr ? subject->serial() : 0);
    if (silenced_.contains(instance)) {
        return;
    }

    Finding finding{key.kind};
    Wording wording(finding);
    describe(wording);
    if (suppressions_.silences(finding)) {
        if (silenced_.size() == kMostSilenced) {
            silenced_.clear();
        }
        silenced_.insert(std::move(instance));
        return;
    }

    const std::string_view kind = kCheckKindNames[static_cast<size_t>(key.kind)];
    tallies_.push_back({std::string(kind) + ": " + finding.headline});
    reported_.emplace(key, tallies_.size() - 1);
    publish(finding, tallies_.back().title);
}

void Reporter::publish(const Finding& finding, const std::string& title) {
    const std::string text = title + finding.details;
    report::announce(report::Kind::Finding, text);
    messages_.push_back({"Baton-" + title.substr(0, title.find(':')), text});

    if (trace_ != nullptr) {
        const std::string_view details = trimmed(finding.details);
        trace_->instant(trace_->trackOfThisThread(), title, details);
        trace_->flush();
    }
}

void Reporter::summarise() const {
    if (tallies_.empty()) {
        return;
    }

    std::string text = counted(tallies_.size(), "finding") + " on this device";
    for (const Tally& tally : tallies_) {
        text += "\n  " + counted(tally.count, "time") + ": " + tally.title;
    }
    logLine(text);
}

}  // namespace baton::check
