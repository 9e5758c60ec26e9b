#pragma once

#include <string>
#include <string_view>

#include "base/basics.hpp"

namespace baton::cli {

// A private temporary folder, which goes with its contents when this object does.
class ScratchFolder : Immovable {
public:
    ScratchFolder();
    ~ScratchFolder();

    // Absolute, since the program may change its working directory.
    std::string pathOf(std::string_view name) const { return path_ + '/' + std::string(name); }

    // The same as the value of a setting, in which % is special. With no name, the folder's own.
    std::string patternOf(std::string_view name = "") const;

    // Returns the path. Throws Failure if the file cannot be written.
    std::string write(std::string_view name, std::string_view contents) const;

private:
    std::string path_;
};

// Empty if the file cannot be read.
std::string readFile(const std::string& path);

// Throws Failure.
void writeFile(const std::string& path, std::string_view contents);

}  // namespace baton::cli
