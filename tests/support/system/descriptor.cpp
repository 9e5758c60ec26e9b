#include "support/system/descriptor.hpp"

#include <fcntl.h>
#include <gtest/gtest.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdio>
#include <system_error>

namespace baton::test {

Fd::~Fd() {
    if (number_ >= 0) {
        close(number_);
    }
}

Fd Fd::duplicate() const {
    return Fd(requireSystem(fcntl(number_, F_DUPFD_CLOEXEC, 0), "dup"));
}

int requireSystem(long result, const char* call) {
    if (result == -1) {
        throw std::system_error(errno, std::generic_category(), call);
    }
    return static_cast<int>(result);
}

Fd createLogFile() {
    Fd log(requireSystem(memfd_create("log", MFD_CLOEXEC), "memfd_create"));
    requireSystem(fcntl(log, F_SETFL, O_APPEND), "fcntl");
    return log;
}

std::string readAll(int fd) {
    std::string text;
    char block[16384];
    while (const int count = requireSystem(
               pread(fd, block, sizeof(block), static_cast<off_t>(text.size())), "pread")) {
        text.append(block, count);
    }
    return text;
}

std::string readFile(const std::string& path) {
    return readAll(Fd(requireSystem(open(path.c_str(), O_RDONLY | O_CLOEXEC), path.c_str())));
}

CapturedStderr::CapturedStderr()
    : log_(createLogFile()),
      original_(requireSystem(fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0), "dup")) {
    requireSystem(dup2(log_, STDERR_FILENO), "dup2");
}

CapturedStderr::~CapturedStderr() {
    dup2(original_, STDERR_FILENO);
    if (testing::Test::HasFailure() || std::uncaught_exceptions() > 0) {
        std::fputs(text().c_str(), stderr);
    }
}

}  // namespace baton::test
