// Child processes.
#pragma once

#include <sys/types.h>

#include <cstdint>
#include <functional>
#include <iosfwd>
#include <string>
#include <vector>

#include "support/system/descriptor.hpp"

namespace baton::test {

// One end of a socket pair between a parent and its child. Receiving throws once the peer is gone.
class Channel {
public:
    Channel() = default;
    explicit Channel(Fd socket) : socket_(std::move(socket)) {}

    void send(uint64_t number = 0) const;
    uint64_t receive() const;

    // By SCM_RIGHTS.
    void sendFd(int fd) const;
    Fd receiveFd() const;

private:
    Fd socket_;
};

struct Outcome {
    // -1 if a signal ended the process.
    int exitCode = -1;
    int signal = 0;
    std::string out;
    std::string err;

    bool succeeded() const { return exitCode == 0; }
};

std::ostream& operator<<(std::ostream& out, const Outcome& outcome);

// Runs `body` in a fork of this process. The child exits with 1 if an expectation fails in it or
// it throws. It is killed at the end of the scope, or after two minutes.
//
// Start children before the first Device: a fork has none of its parent's threads.
class Child {
public:
    explicit Child(const std::function<void(const Channel& parent)>& body);
    ~Child();

    Child(const Child&) = delete;
    Child& operator=(const Child&) = delete;

    pid_t id() const { return id_; }
    const Channel& channel() const { return channel_; }

    Outcome wait();
    Outcome kill();

private:
    Fd out_;
    Fd err_;
    Channel channel_;
    pid_t id_ = 0;
};

// EXPECT_TRUE(outcome.succeeded()) << outcome;
Outcome runInChild(const std::function<void()>& body);

// The program is looked up in PATH.
Outcome runProgram(const std::vector<std::string>& arguments);

}  // namespace baton::test
