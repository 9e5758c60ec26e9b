#include "cli/supervise/console_offer.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdlib>
#include <string>

#include "base/report/channel.hpp"

namespace baton::cli {
namespace {

// A descendant opens the file anew and appends. This process's own position would not move, so its
// next write would cover the report.
void appendToStandardError() {
    struct stat file {};

    if (fstat(STDERR_FILENO, &file) == 0 && S_ISREG(file.st_mode) &&
        lseek(STDERR_FILENO, 0, SEEK_CUR) == file.st_size) {
        fcntl(STDERR_FILENO, F_SETFL, fcntl(STDERR_FILENO, F_GETFL) | O_APPEND);
    }
}

}  // namespace

void offerConsole() {
    const std::string console = report::describeOwnConsole();

    if (std::getenv(report::kConsoleVariable) == nullptr && !console.empty()) {
        appendToStandardError();
        setenv(report::kConsoleVariable, console.c_str(), 1);
    }
}

}  // namespace baton::cli
