#include "windows/server.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <csignal>

namespace baton::test {

Server::Server(const std::vector<std::string>& command, int passed) {
    std::vector<char*> arguments(command.size() + 1);

    for (size_t i = 0; i < command.size(); ++i) {
        arguments[i] = const_cast<char*>(command[i].c_str());
    }

    child_.emplace([&](const Channel&) {
        constexpr int kPassedAs = 3;

        if (passed >= 0) {
            dup2(passed, kPassedAs);
            fcntl(kPassedAs, F_SETFD, 0);
        }
        alarm(0);
        prctl(PR_SET_PDEATHSIG, SIGTERM);
        requireSystem(execvp(arguments[0], arguments.data()), arguments[0]);
    });
}

Server::~Server() {
    try {
        stop();
    } catch (const std::exception&) {
        // The child's own destructor ends it, and shows its output.
        return;
    }
}

// Asked to end, it removes its socket.
void Server::stop() {
    if (child_) {
        kill(child_->id(), SIGTERM);
        child_->wait();
        child_.reset();
    }
}

}  // namespace baton::test
