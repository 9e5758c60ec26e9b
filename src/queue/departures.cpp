#include "queue/departures.hpp"

#include <atomic>
#include <new>
#include <string>

#include "base/report/channel.hpp"
#include "exec/description.hpp"

namespace baton::queue {
namespace {

// For the whole process, so that one number names one submission in a program with many devices.
constinit std::atomic<uint64_t> submissionsSeen = 0;

void announceSubmission(Worker& worker, Batch& batch, const char* whatHappened) try {
    report::announce(report::Kind::Departure, std::string(describeBatch(batch).view()) + " to " +
                                                  std::string(worker.describe().view()) +
                                                  ", with " + exec::describeWork(batch.streams()) +
                                                  ", " + whatHappened);
} catch (const std::bad_alloc&) {
    report::announce(report::Kind::Departure, describeBatch(batch).view());
}

}  // namespace

bool LateSubmissions::admit(Worker& worker, const BatchCursor& first) {
    if (!limit_) {
        return true;
    }

    const uint64_t number = ++submissionsSeen;
    if (number == *limit_) {
        announceSubmission(worker, first.batch(),
                           "ran late: the host went on, and nothing made it wait");
        lastWorker_ = &worker;
        lastPassed_ = first.passed;
        lastSubmittedNs_ = first.batch().booking().submittedNs;
    }
    return number <= *limit_;
}

void LateSubmissions::notePlanned(Worker& worker, const BatchCursor& planned) {
    if (lastWorker_ == nullptr) {
        return;
    }

    if (lastWorker_ == &worker) {
        lastWorker_ = planned.passed < lastPassed_ ? lastWorker_ : nullptr;
    } else if (!planned.batch().streams().empty() &&
               planned.batch().booking().submittedNs >= lastSubmittedNs_) {
        announceSubmission(worker, planned.batch(), "ran before it, and no semaphore orders them");
        lastWorker_ = nullptr;
    }
}

}  // namespace baton::queue
