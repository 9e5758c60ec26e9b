#include "cli/supervise/supervisor.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <cstdio>
#include <cstdlib>

#include "cli/failure.hpp"
#include "cli/supervise/captured_output.hpp"
#include "cli/supervise/console_offer.hpp"
#include "cli/supervise/keeper.hpp"
#include "cli/supervise/process_table.hpp"
#include "cli/supervise/scratch_folder.hpp"

namespace baton::cli {
namespace {

using RunClock = std::chrono::steady_clock;

constexpr Seconds kLongestPoll{60};

// Looks for other drivers take at most about a twentieth of one CPU.
constexpr Seconds kShortestLookInterval{0.01};
constexpr int kLookIntervalPerCost = 20;

// Reads without blocking, and closes the pipe at its end. The pipe's capacity bounds what is left
// of a run, unless a process that could not be ended still writes.
void readAvailable(FileDescriptor& pipe, FunctionRef<void(std::string_view)> take) {
    constexpr int kMostReads = 64;
    std::array<char, 1 << 16> buffer;

    for (int reads = 0; reads < kMostReads && pipe.isOpen(); ++reads) {
        const ssize_t size = read(pipe.number(), buffer.data(), buffer.size());
        if (size == 0) {
            pipe = FileDescriptor();
        }
        if (size <= 0) {
            return;
        }
        take({buffer.data(), static_cast<size_t>(size)});
    }
}

// False on an error, which is then in errno.
bool detachFromConsole(int output) {
    setpgid(0, 0);
    unsetenv(report::kConsoleVariable);

    // Crashes are what a shake is for, and each would leave a core file.
    rlimit coreSize{};
    getrlimit(RLIMIT_CORE, &coreSize);
    coreSize.rlim_cur = 0;
    setrlimit(RLIMIT_CORE, &coreSize);

    const int nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);
    return nothing >= 0 && dup2(output, STDOUT_FILENO) >= 0 && dup2(output, STDERR_FILENO) >= 0 &&
           dup2(nothing, STDIN_FILENO) >= 0;
}

}  // namespace

// The end of the output says nothing: the program may close it, or leave a child holding it.
class Supervisor::Run {
public:
    Run(const Supervisor& supervisor, RunRequest request)
        : supervisor_(supervisor),
          request_(std::move(request)),
          channelPath_(folder_.write("channel", "")),
          validationLog_(request_.validates ? std::optional<ValidationLog>(folder_) : std::nullopt),
          keeper_([this] { return becomeProgram(); }) {
        pipe_.writer = FileDescriptor();
        fcntl(pipe_.reader.number(), F_SETFL, O_NONBLOCK);
    }

    void addSources(std::vector<pollfd>& sources) {
        sources.push_back({keeper_.endDescriptor(), POLLIN});
        sources.push_back({pipe_.reader.number(), POLLIN});
        if (validationLog_) {
            sources.push_back({validationLog_->reader().number(), POLLIN});
        }
    }

    // How long it can go without a call of advance().
    Seconds patience() const {
        const Seconds left = request_.timeLimit ? *request_.timeLimit - age() : kLongestPoll;
        return request_.looksForOtherDrivers ? std::min(left, nextLookAge_ - age()) : left;
    }

    // True once the run is over.
    bool advance() {
        readOutput();

        pollfd ended{keeper_.endDescriptor(), POLLIN};
        if (poll(&ended, 1, 0) > 0) {
            return true;
        }

        if (request_.looksForOtherDrivers && age() >= nextLookAge_) {
            lookForOtherDrivers();
        }
        end_.timedOut = request_.timeLimit && age() >= *request_.timeLimit;
        return end_.timedOut;
    }

    RunEnd finish() {
        end_.tag = request_.tag;
        end_.duration = age();

        const Keeper::Result result = keeper_.finish();
        if (result.startError != 0) {
            throw executionFailure(supervisor_.program_.front(), result.startError);
        }

        readOutput();
        end_.programId = result.programId;
        end_.waitStatus = result.waitStatus;
        end_.output = output_.text();
        end_.reports = parseReports(readFile(channelPath_));
        end_.validationErrors = errorsInLog_.finish();
        end_.validationErrors.merge(errorsInOutput_.finish());
        return std::move(end_);
    }

private:
    Seconds age() const { return RunClock::now() - startTime_; }

    // Runs in the program's process. Returns the errno value if it fails.
    int becomeProgram() {
        if (!request_.sharesConsole && !detachFromConsole(pipe_.writer.number())) {
            return errno;
        }

        selectBaton(supervisor_.manifest_, request_.settings);
        if (supervisor_.codeFolder_) {
            setenv("BATON_CACHE_DIR", supervisor_.codeFolder_->patternOf().c_str(), 0);
        }
        setenv(report::kChannelVariable, channelPath_.c_str(), 1);
        if (validationLog_) {
            validationLog_->enableLayer();
        }

        sigprocmask(SIG_SETMASK, &supervisor_.originalMask_, nullptr);
        return execute(supervisor_.program_);
    }

    void readOutput() {
        readAvailable(pipe_.reader, [this](std::string_view bytes) {
            output_.append(bytes);
            errorsInOutput_.append(bytes);
        });

        if (validationLog_) {
            readAvailable(validationLog_->reader(),
                          [this](std::string_view bytes) { errorsInLog_.append(bytes); });
        }
    }

    void lookForOtherDrivers() {
        const Seconds before = age();

        findOtherDrivers(keeper_.id(), supervisor_.manifest_, end_.otherDrivers);
        nextLookAge_ =
            age() + std::max(kShortestLookInterval, kLookIntervalPerCost * (age() - before));
    }

    const Supervisor& supervisor_;
    const RunRequest request_;
    const ScratchFolder folder_;
    const std::string channelPath_;
    std::optional<ValidationLog> validationLog_;
    Pipe pipe_;
    const RunClock::time_point startTime_ = RunClock::now();
    Keeper keeper_;

    CapturedOutput output_;
    ValidationScanner errorsInOutput_;
    ValidationScanner errorsInLog_;
    Seconds nextLookAge_ = kShortestLookInterval;
    RunEnd end_;
};

int Interrupted::passOn() const {
    std::fflush(stdout);
    std::raise(signal);
    return 128 + signal;
}

Supervisor::Supervisor(std::vector<std::string> program)
    : manifest_(findManifest()), program_(std::move(program)) {
    sigset_t watched;
    sigemptyset(&watched);
    for (const int number : {SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM}) {
        struct sigaction action {};
        sigaction(number, nullptr, &action);
        if (action.sa_handler != SIG_IGN) {
            sigaddset(&watched, number);
        }
    }

    signals_ = FileDescriptor(signalfd(-1, &watched, SFD_CLOEXEC | SFD_NONBLOCK));
    if (signals_.number() < 0) {
        throw systemFailure("watch for signals", errno);
    }
    sigprocmask(SIG_BLOCK, &watched, &originalMask_);
}

Supervisor::~Supervisor() {
    cancel();
    codeFolder_.reset();
    sigprocmask(SIG_SETMASK, &originalMask_, nullptr);
}

void Supervisor::start(const RunRequest& request) {
    std::fflush(stdout);
    if (request.sharesConsole) {
        offerConsole();
    }
    runs_.emplace_back(*this, request);
}

size_t Supervisor::runningCount() const {
    return runs_.size();
}

RunEnd Supervisor::waitForAny() {
    while (true) {
        awaitEvent();
        throwIfInterrupted();

        const auto over = std::ranges::find_if(runs_, &Run::advance);
        if (over != runs_.end()) {
            RunEnd end = over->finish();
            runs_.erase(over);
            return end;
        }
    }
}

void Supervisor::cancel() {
    runs_.clear();
}

void Supervisor::awaitEvent() {
    std::vector<pollfd> sources{{signals_.number(), POLLIN}};
    Seconds patience = kLongestPoll;

    for (Run& running : runs_) {
        running.addSources(sources);
        patience = std::min(patience, running.patience());
    }
    poll(sources.data(), sources.size(),
         static_cast<int>(std::ceil(std::max(patience.count(), 0.0) * 1000)));
}

void Supervisor::throwIfInterrupted() {
    signalfd_siginfo signal{};

    if (read(signals_.number(), &signal, sizeof signal) > 0) {
        cancel();
        throw Interrupted{static_cast<int>(signal.ssi_signo)};
    }
}

}  // namespace baton::cli
