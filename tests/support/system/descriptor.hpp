// File descriptors, and what is written to them.
#pragma once

#include <string>
#include <utility>

namespace baton::test {

// Closes a file descriptor at the end of the scope.
class Fd {
public:
    Fd() = default;
    explicit Fd(int number) : number_(number) {}
    Fd(Fd&& other) noexcept : number_(other.release()) {}
    ~Fd();

    Fd& operator=(Fd&& other) noexcept {
        std::swap(number_, other.number_);
        return *this;
    }

    operator int() const { return number_; }
    int release() { return std::exchange(number_, -1); }
    Fd duplicate() const;

private:
    int number_ = -1;
};

// Throws, naming `call` and errno, if a system call returned -1.
int requireSystem(long result, const char* call);

// An anonymous file for any number of writers to append to.
Fd createLogFile();

// The whole of a file, from its start.
std::string readAll(int fd);
std::string readFile(const std::string& path);

// Collects standard error until the end of the scope. It is passed on if the test has failed.
class CapturedStderr {
public:
    CapturedStderr();
    ~CapturedStderr();

    std::string text() const { return readAll(log_); }

private:
    Fd log_;
    Fd original_;
};

}  // namespace baton::test
