#include "support/system/child.hpp"

#include <gtest/gtest.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstring>

namespace baton::test {
namespace {

constexpr unsigned kChildLifetimeSeconds = 120;

// A message of one number, with room for one descriptor.
struct Packet {
    uint64_t number = 0;
    iovec body{&number, sizeof(number)};
    alignas(cmsghdr) char control[CMSG_SPACE(sizeof(int))] = {};
    msghdr header{.msg_iov = &body,
                  .msg_iovlen = 1,
                  .msg_control = control,
                  .msg_controllen = sizeof(control)};

    void receiveFrom(int socket) {
        if (requireSystem(TEMP_FAILURE_RETRY(recvmsg(socket, &header, MSG_CMSG_CLOEXEC)),
                          "recvmsg") == 0) {
            throw std::runtime_error("the other process is gone");
        }
    }
};

int failureCount() {
    const testing::TestInfo* test = testing::UnitTest::GetInstance()->current_test_info();
    return test != nullptr ? test->result()->total_part_count() : 0;
}

[[noreturn]] void liveAsChild(const std::function<void(const Channel&)>& body,
                              const Channel& parent) {
    const rlimit noCoreFile{};
    setrlimit(RLIMIT_CORE, &noCoreFile);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    alarm(kChildLifetimeSeconds);

    const int inheritedFailures = failureCount();
    try {
        body(parent);
    } catch (const std::exception& error) {
        ADD_FAILURE() << error.what();
    }

    std::fflush(nullptr);
    _exit(failureCount() > inheritedFailures ? 1 : 0);
}

}  // namespace

void Channel::send(uint64_t number) const {
    requireSystem(::send(socket_, &number, sizeof(number), MSG_NOSIGNAL), "send");
}

uint64_t Channel::receive() const {
    Packet packet;
    packet.receiveFrom(socket_);
    return packet.number;
}

void Channel::sendFd(int fd) const {
    Packet packet;
    cmsghdr* rights = CMSG_FIRSTHDR(&packet.header);
    rights->cmsg_len = CMSG_LEN(sizeof(fd));
    rights->cmsg_level = SOL_SOCKET;
    rights->cmsg_type = SCM_RIGHTS;
    std::memcpy(CMSG_DATA(rights), &fd, sizeof(fd));
    requireSystem(sendmsg(socket_, &packet.header, MSG_NOSIGNAL), "sendmsg");
}

Fd Channel::receiveFd() const {
    Packet packet;
    packet.receiveFrom(socket_);

    const cmsghdr* rights = CMSG_FIRSTHDR(&packet.header);
    if (rights == nullptr) {
        throw std::runtime_error("the message holds no descriptor");
    }

    int fd = -1;
    std::memcpy(&fd, CMSG_DATA(rights), sizeof(fd));
    return Fd(fd);
}

std::ostream& operator<<(std::ostream& out, const Outcome& outcome) {
    if (outcome.signal != 0) {
        out << "The process was ended by " << strsignal(outcome.signal);
    } else {
        out << "The process exited with " << outcome.exitCode;
    }
    return out << ".\nStandard output:\n" << outcome.out << "Standard error:\n" << outcome.err;
}

Child::Child(const std::function<void(const Channel&)>& body)
    : out_(createLogFile()), err_(createLogFile()) {
    int ends[2];
    requireSystem(socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends), "socketpair");
    channel_ = Channel(Fd(ends[0]));
    const Channel parent{Fd(ends[1])};

    std::fflush(nullptr);
    id_ = requireSystem(fork(), "fork");
    if (id_ == 0) {
        channel_ = Channel();
        dup2(out_, STDOUT_FILENO);
        dup2(err_, STDERR_FILENO);
        liveAsChild(body, parent);
    }
}

Child::~Child() {
    if (id_ == 0) {
        return;
    }

    // The test ended early, perhaps because of something that the child has explained.
    try {
        const Outcome outcome = kill();
        std::fputs((outcome.out + outcome.err).c_str(), stderr);
    } catch (const std::exception& error) {
        ADD_FAILURE() << error.what();
    }
}

Outcome Child::wait() {
    int status = 0;
    requireSystem(TEMP_FAILURE_RETRY(waitpid(id_, &status, 0)), "waitpid");
    id_ = 0;

    return {.exitCode = WIFEXITED(status) ? WEXITSTATUS(status) : -1,
            .signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0,
            .out = readAll(out_),
            .err = readAll(err_)};
}

Outcome Child::kill() {
    if (id_ == 0) {
        throw std::logic_error("the child has already ended");
    }

    ::kill(id_, SIGKILL);
    return wait();
}

Outcome runInChild(const std::function<void()>& body) {
    return Child([&](const Channel&) { body(); }).wait();
}

Outcome runProgram(const std::vector<std::string>& arguments) {
    std::vector<char*> pointers;
    pointers.reserve(arguments.size() + 1);
    for (const std::string& argument : arguments) {
        pointers.push_back(const_cast<char*>(argument.c_str()));
    }
    pointers.push_back(nullptr);

    return runInChild([&] { requireSystem(execvp(pointers[0], pointers.data()), pointers[0]); });
}

}  // namespace baton::test
