// The Khronos validation layer, as seen from outside the program.
#pragma once

#include <map>
#include <string>
#include <string_view>

#include "base/os/file_descriptor.hpp"
#include "cli/supervise/scratch_folder.hpp"

namespace baton::cli {

// The first message of each error, by the error's name.
using ValidationErrors = std::map<std::string, std::string>;

// Picks the layer's errors out of a stream of text.
class ValidationScanner {
public:
    void append(std::string_view bytes);
    ValidationErrors finish();

private:
    void endLine();

    std::string line_;
    ValidationErrors errors_;
};

// Turns the layer on for a run, and has it log to a named pipe, which no test runner can capture.
class ValidationLog {
public:
    // Throws Failure.
    explicit ValidationLog(const ScratchFolder& folder);

    // In the program's process.
    void enableLayer() const;

    FileDescriptor& reader() { return reader_; }

private:
    std::string settingsPath_;
    FileDescriptor reader_;
};

// Throws Failure if the loader cannot find the layer.
void requireValidationLayer();

}  // namespace baton::cli
