#pragma once

#include <atomic>
#include <string>
#include <vector>

#include "api/pipeline/digest.hpp"
#include "base/basics.hpp"
#include "base/os/file_descriptor.hpp"
#include "base/settings.hpp"

namespace baton::api {

class CompilerModule;

// The folder of BATON_CACHE_DIR: a file for each blob, which any number of threads and processes
// share without a lock. Its failures are only misses.
//
// A file is a checksum and the blob. Its name and its checksum both cover the build and the CPU, so
// other releases may share the folder, and each may remove the others' files to make room.
class DiskCache : Immovable {
public:
    // A folder that another user could write to is logged, and throws
    // Error{VK_ERROR_INITIALIZATION_FAILED}.
    DiskCache(const Settings& settings, const CompilerModule& compiler);

    bool isOn() const { return !path_.empty(); }

    // These two need isOn(). The result is empty if there is none.
    std::vector<std::byte> find(const Digest& key) const;
    void insert(const Digest& key, std::span<const std::byte> blob) const;

private:
    FileDescriptor openFolder() const;
    std::string nameOf(const Digest& key) const;
    bool write(int folder, const Digest& key, std::span<const std::byte> blob) const;
    bool makeRoom(int folder, uint64_t blocks) const;

    std::string path_;
    Digest identity_{};
    const uint64_t mostBlocks_;
    mutable std::atomic_flag hasWarned_;
};

}  // namespace baton::api
