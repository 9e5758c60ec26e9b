#include "cli/failure.hpp"

#include <cerrno>
#include <cstring>

#include "cli/text.hpp"

namespace baton::cli {

Failure systemFailure(const std::string& action, int errorNumber) {
    return Failure("cannot " + action + ": " + std::strerror(errorNumber));
}

Failure executionFailure(const std::string& program, int errorNumber) {
    return Failure(systemFailure("run " + quoted(program), errorNumber).what(),
                   errorNumber == ENOENT ? kExitNotFound : kExitCannotExecute);
}

}  // namespace baton::cli
