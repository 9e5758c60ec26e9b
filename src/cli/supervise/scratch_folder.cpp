#include "cli/supervise/scratch_folder.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdlib>

#include "base/os/file_descriptor.hpp"
#include "cli/failure.hpp"
#include "cli/text.hpp"

namespace baton::cli {

ScratchFolder::ScratchFolder() {
    const char* configured = std::getenv("TMPDIR");
    const std::string parent = configured != nullptr && *configured == '/' ? configured : "/tmp";

    path_ = parent + "/baton-XXXXXX";
    if (mkdtemp(path_.data()) == nullptr) {
        throw systemFailure("make a folder in " + quoted(parent), errno);
    }
}

ScratchFolder::~ScratchFolder() {
    if (DIR* entries = opendir(path_.c_str())) {
        while (const dirent* entry = readdir(entries)) {
            unlinkat(dirfd(entries), entry->d_name, 0);
        }
        closedir(entries);
    }
    rmdir(path_.c_str());
}

std::string ScratchFolder::patternOf(std::string_view name) const {
    std::string text;
    for (const char letter : pathOf(name)) {
        text.append(letter == '%' ? 2 : 1, letter);
    }
    return text;
}

std::string ScratchFolder::write(std::string_view name, std::string_view contents) const {
    std::string path = pathOf(name);

    writeFile(path, contents);
    return path;
}

std::string readFile(const std::string& path) {
    const FileDescriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    std::array<char, 16 * kKiB> buffer;
    std::string contents;

    while (true) {
        const ssize_t size = read(file.number(), buffer.data(), buffer.size());
        if (size <= 0) {
            return contents;
        }
        contents.append(buffer.data(), static_cast<size_t>(size));
    }
}

void writeFile(const std::string& path, std::string_view contents) {
    const FileDescriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666));

    if (!file.isOpen() || !writeAll(file.number(), contents)) {
        throw systemFailure("write " + quoted(path), errno);
    }
}

}  // namespace baton::cli
