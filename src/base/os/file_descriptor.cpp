#include "base/os/file_descriptor.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>

#include "base/error.hpp"
#include "base/os/write_signals.hpp"

namespace baton {
namespace {

bool isStandardStream(int number) {
    return number >= 0 && number <= STDERR_FILENO;
}

int copyAboveStreams(int number) {
    return fcntl(number, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
}

}  // namespace

FileDescriptor::FileDescriptor(int number) : number_(number) {
    if (isStandardStream(number)) {
        number_ = copyAboveStreams(number);
        close(number);
    }
}

FileDescriptor::~FileDescriptor() {
    if (isOpen()) {
        close(number_);
    }
}

FileDescriptor FileDescriptor::orThrow(int number) {
    FileDescriptor file(number);

    if (!file.isOpen()) {
        throw Error{VK_ERROR_OUT_OF_HOST_MEMORY};
    }
    return file;
}

FileDescriptor FileDescriptor::duplicate() const {
    FileDescriptor copy(copyAboveStreams(number_));

    if (!copy.isOpen()) {
        throw Error{VK_ERROR_TOO_MANY_OBJECTS};
    }
    return copy;
}

Adoption::Adoption(int number) : original_(number) {
    if (isStandardStream(number)) {
        moved_ = FileDescriptor::orThrow(copyAboveStreams(number));
    }
}

FileDescriptor Adoption::complete() {
    if (moved_.isOpen()) {
        close(original_);
        return std::move(moved_);
    }

    fcntl(original_, F_SETFD, FD_CLOEXEC);
    return FileDescriptor(original_);
}

bool writeAll(int descriptor, std::string_view bytes) {
    const WithoutWriteSignals quiet;

    while (!bytes.empty()) {
        const ssize_t written = write(descriptor, bytes.data(), bytes.size());

        if (written >= 0) {
            bytes.remove_prefix(static_cast<size_t>(written));
        } else if (errno != EINTR) {
            return false;
        }
    }
    return true;
}

}  // namespace baton
