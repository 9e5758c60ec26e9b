#pragma once

#include <optional>
#include <string>
#include <vector>

#include "support/system/child.hpp"

namespace baton::test {

// A program that runs until it is stopped, the scope ends or this process does.
class Server {
public:
    // Its descriptor 3 is `passed`, if that is given.
    explicit Server(const std::vector<std::string>& command, int passed = -1);
    ~Server();

    // Its clients' connections are closed when this returns.
    void stop();

private:
    std::optional<Child> child_;
};

}  // namespace baton::test
