#include "base/report/process_watch.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdlib>

#include "base/basics.hpp"
#include "base/os/file_descriptor.hpp"
#include "base/report/channel.hpp"
#include "base/text/short_text.hpp"

// NOLINTBEGIN(bugprone-reserved-identifier): the sanitizer chose this name.
extern "C" [[gnu::weak, gnu::visibility("default")]] void __asan_set_error_report_callback(
    void (*callback)(const char*));
// NOLINTEND(bugprone-reserved-identifier)

namespace baton::report {
namespace {

struct WatchedSignal {
    int number;
    struct sigaction previous {};
    // A runtime such as Java's takes faults all the time, and is not slowed down after the first.
    std::atomic<bool> wasSurvived = false;
};

constinit std::array<WatchedSignal, 7> watchedSignals{
    {{SIGABRT}, {SIGBUS}, {SIGFPE}, {SIGILL}, {SIGSEGV}, {SIGSYS}, {SIGTRAP}}};
constinit std::atomic<pid_t> watchedProcess = 0;

void sendIfWatched(Kind kind, std::string_view text) {
    const int error = errno;

    if (watchedProcess.load() == getpid()) {
        send(kind, text);
    }
    errno = error;
}

void sendNumber(Kind kind, int number) {
    sendIfWatched(kind, (ShortText() << static_cast<uint64_t>(number)).view());
}

bool hasDefaultAction(int number) {
    struct sigaction current {};
    return sigaction(number, nullptr, &current) == 0 && current.sa_handler == SIG_DFL;
}

void callHandler(const struct sigaction& action, int number, siginfo_t* info, void* context) {
    if ((action.sa_flags & SA_SIGINFO) != 0) {
        action.sa_sigaction(number, info, context);
    } else {
        action.sa_handler(number);
    }
}

void onFatalSignal(int number, siginfo_t* info, void* context) {
    WatchedSignal& watched = *std::ranges::find(watchedSignals, number, &WatchedSignal::number);

    if (watched.previous.sa_handler == SIG_DFL) {
        sendNumber(Kind::Signal, number);
        std::signal(number, SIG_DFL);
        std::raise(number);
        return;
    }

    // First, since the program's handler may never return.
    const bool isRoutine = watched.wasSurvived.load();
    if (!isRoutine) {
        sendNumber(Kind::Signal, number);
    }
    callHandler(watched.previous, number, info, context);

    // A handler that gives up puts the default action back. So does abort, once this returns.
    if (number == SIGABRT || hasDefaultAction(number)) {
        sendNumber(Kind::Signal, number);
    } else if (!isRoutine) {
        watched.wasSurvived.store(true);
        sendNumber(Kind::Survival, number);
    }
}

// Without one, a thread that overflows its stack dies before any handler runs.
void lendSignalStack() {
    alignas(16) static constinit std::array<std::byte, 128 * kKiB> storage{};
    stack_t stack{};

    if (sigaltstack(nullptr, &stack) == 0 && (stack.ss_flags & SS_DISABLE) != 0) {
        stack = {.ss_sp = storage.data(), .ss_size = storage.size()};
        sigaltstack(&stack, nullptr);
    }
}

void installHandler(WatchedSignal& watched) {
    sigaction(watched.number, nullptr, &watched.previous);
    if (watched.previous.sa_handler == SIG_IGN) {
        return;
    }

    struct sigaction action = watched.previous;
    action.sa_sigaction = onFatalSignal;
    action.sa_flags |= SA_SIGINFO | (watched.previous.sa_handler == SIG_DFL ? SA_ONSTACK : 0);
    sigaction(watched.number, &action, nullptr);
}

void installHooks() {
    keepDriverLoaded();
    lendSignalStack();
    std::ranges::for_each(watchedSignals, installHandler);
    on_exit([](int status, void*) { sendNumber(Kind::Exit, status & 0xff); }, nullptr);

    if (__asan_set_error_report_callback != nullptr) {
        __asan_set_error_report_callback(
            [](const char* text) { sendIfWatched(Kind::SanitizerError, text); });
    }
}

void sendCommandLine() {
    std::array<char, 512> words{};
    const FileDescriptor file(open("/proc/self/cmdline", O_RDONLY | O_CLOEXEC));
    const ssize_t size = read(file.number(), words.data(), words.size());

    std::ranges::replace(words, '\0', '\n');
    send(Kind::Start, size > 0 ? std::string_view(words.data(), static_cast<size_t>(size))
                               : program_invocation_name);
}

}  // namespace

void watchThisProcess() noexcept {
    if (!openChannel()) {
        return;
    }

    const pid_t earlier = watchedProcess.exchange(getpid());
    if (earlier != getpid()) {
        sendCommandLine();
    }
    if (earlier == 0) {
        installHooks();
    }
}

void keepDriverLoaded() {
    Dl_info library{};

    if (dladdr(&watchedProcess, &library) != 0) {
        if (void* self = dlopen(library.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE)) {
            dlclose(self);
        }
    }
}

}  // namespace baton::report
