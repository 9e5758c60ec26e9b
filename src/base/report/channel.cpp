#include "base/report/channel.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <tuple>

#include "base/os/file_descriptor.hpp"
#include "base/os/write_signals.hpp"
#include "base/text/log.hpp"
#include "base/text/parse.hpp"
#include "base/text/short_text.hpp"

namespace baton::report {
namespace {

constexpr char kRecordEnd = '\0';

// A copy, since a signal handler cannot read the environment. It lasts as long as the process.
constinit std::atomic<const char*> channelPath = nullptr;

std::string_view variable(const char* name) {
    const char* value = secure_getenv(name);
    return value != nullptr ? value : "";
}

// In one call, so that what several processes write does not mingle.
void writeTogether(const FileDescriptor& file, std::array<std::string_view, 3> parts) {
    const WithoutWriteSignals quiet;
    std::array<iovec, 3> vectors{};

    for (size_t i = 0; i < parts.size(); ++i) {
        vectors[i] = {const_cast<char*>(parts[i].data()), parts[i].size()};
    }
    while (writev(file.number(), vectors.data(), vectors.size()) < 0 && errno == EINTR) {
    }
}

ShortText identityOf(const struct stat& file) {
    return ShortText() << file.st_dev << ":" << file.st_ino;
}

ShortText identityOfStandardError() {
    struct stat file {};
    return fstat(STDERR_FILENO, &file) == 0 ? identityOf(file) : ShortText();
}

void echoToConsole(std::string_view message) {
    const auto [owner, identity] = splitOnce(variable(kConsoleVariable), ' ');

    if (!identity || !parseNumber(owner) || identityOfStandardError().view() == identity) {
        return;
    }

    // The owner may have redirected its output since, or have ended and left its id to another.
    const ShortText path = ShortText("/proc/") << owner << "/fd/2";
    struct stat file {};
    if (stat(path.cString(), &file) != 0 || identityOf(file).view() != identity) {
        return;
    }

    // A named pipe with no reader would hold up a blocking open.
    const FileDescriptor console(
        open(path.cString(), O_WRONLY | O_APPEND | O_NONBLOCK | O_NOCTTY | O_CLOEXEC));
    if (!console.isOpen()) {
        return;
    }
    fcntl(console.number(), F_SETFL, O_APPEND);

    ShortText heading("baton: from process ");
    heading << static_cast<uint64_t>(getpid()) << ", ";
    heading.appendQuoted(program_invocation_short_name) << ":\nbaton: ";
    writeTogether(console, {heading.view(), message, "\n"});
}

}  // namespace

void announce(Kind kind, std::string_view message) {
    logLine(message);
    send(kind, message);
    echoToConsole(message);
}

// No descriptor is kept, so there is none for the program to close or to count.
void send(Kind kind, std::string_view text) {
    const char* path = channelPath.load(std::memory_order_acquire);
    if (path == nullptr) {
        return;
    }

    const std::array<char, 2> start{kRecordStart, static_cast<char>(kind)};
    ShortText header({start.data(), start.size()});
    header << static_cast<uint64_t>(getpid()) << " ";

    const FileDescriptor file(open(path, O_WRONLY | O_APPEND | O_NOFOLLOW | O_CLOEXEC));
    if (file.isOpen()) {
        writeTogether(file,
                      {header.view(), text.substr(0, text.find(kRecordEnd)), {&kRecordEnd, 1}});
    }
}

bool openChannel() {
    const char* configured = secure_getenv(kChannelVariable);

    if (configured != nullptr && channelPath.load() == nullptr) {
        char* copy = strdup(configured);
        const char* none = nullptr;

        if (!channelPath.compare_exchange_strong(none, copy)) {
            std::free(copy);
        }
    }
    return channelPath.load() != nullptr;
}

std::string runIdentity() {
    return std::string(variable(kChannelVariable)).append(variable(kConsoleVariable));
}

std::string describeOwnConsole() {
    const ShortText identity = identityOfStandardError();
    return identity.isEmpty() ? "" : std::to_string(getpid()).append(" ").append(identity.view());
}

}  // namespace baton::report
