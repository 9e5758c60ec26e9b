#pragma once

#include <sys/types.h>

#include <csignal>
#include <string>
#include <vector>

#include "base/function_ref.hpp"
#include "base/os/file_descriptor.hpp"

namespace baton::cli {

struct Pipe {
    // Both ends close on exec. Throws Failure.
    Pipe();

    FileDescriptor reader;
    FileDescriptor writer;
};

// A child of this process that starts a program, adopts its orphans, and kills what is left of
// them when the program ends. One for each run keeps the processes of parallel runs apart.
class Keeper {
public:
    struct Result {
        int startError = 0;  // An errno value.
        pid_t programId = 0;
        int waitStatus = 0;
    };

    // `becomeProgram` runs in the program's process, with all signals blocked. It returns an errno
    // value if it cannot exec. Throws Failure.
    explicit Keeper(FunctionRef<int()> becomeProgram);
    Keeper(const Keeper&) = delete;
    Keeper& operator=(const Keeper&) = delete;
    ~Keeper() { finish(); }

    pid_t id() const { return id_; }

    // Readable once all of the run's processes are gone.
    int endDescriptor() const { return result_.reader.number(); }

    // Ends the run if it is still going, and waits until its processes are gone.
    Result finish();

private:
    Pipe result_;
    pid_t id_ = 0;
};

}  // namespace baton::cli
