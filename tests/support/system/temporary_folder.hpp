#pragma once

#include <ftw.h>

#include <cstdio>
#include <cstdlib>
#include <string>

#include "support/system/descriptor.hpp"
#include "support/system/environment.hpp"

namespace baton::test {

// An empty folder that is removed, with all in it, at the end of the scope.
class TemporaryFolder {
public:
    explicit TemporaryFolder(std::string pattern = builtFile("test-XXXXXX"))
        : path_(std::move(pattern)) {
        requireSystem(mkdtemp(path_.data()) != nullptr ? 0 : -1, "mkdtemp");
    }

    ~TemporaryFolder() {
        const auto removeEntry = [](const char* path, const struct stat*, int, FTW*) {
            return std::remove(path);
        };
        nftw(path_.c_str(), removeEntry, 8, FTW_DEPTH | FTW_PHYS);
    }

    TemporaryFolder(const TemporaryFolder&) = delete;
    TemporaryFolder& operator=(const TemporaryFolder&) = delete;

    std::string file(const std::string& name) const { return path_ + "/" + name; }

private:
    std::string path_;
};

}  // namespace baton::test
