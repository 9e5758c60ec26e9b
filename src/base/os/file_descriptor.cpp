#include "base/os/file_descriptor.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>

#include "base/error.hpp"

namespace baton {

FileDescriptor::~FileDescriptor() {
    if (isOpen()) {
        close(number_);
    }
}

FileDescriptor FileDescriptor::adopt(int number) {
    fcntl(number, F_SETFD, FD_CLOEXEC);
    return FileDescriptor(number);
}

FileDescriptor FileDescriptor::orThrow(int number) {
    if (number < 0) {
        throw Error{VK_ERROR_OUT_OF_HOST_MEMORY};
    }
    return FileDescriptor(number);
}

FileDescriptor FileDescriptor::duplicate() const {
    const int copy = fcntl(number_, F_DUPFD_CLOEXEC, 0);

    if (copy < 0) {
        throw Error{VK_ERROR_TOO_MANY_OBJECTS};
    }
    return FileDescriptor(copy);
}

bool writeAll(int descriptor, std::string_view bytes) {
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
