#include "api/pipeline/disk_cache.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <memory>
#include <system_error>

#include "api/pipeline/compiler_module.hpp"
#include "base/clock.hpp"
#include "base/error.hpp"
#include "base/os/write_signals.hpp"
#include "base/text/log.hpp"
#include "base/text/short_text.hpp"

namespace baton::api {
namespace {

constexpr uint64_t kCacheBlockBytes = 4 * kKiB;
constexpr std::string_view kHexDigits = "0123456789abcdef";
constexpr std::string_view kCodeSuffix = ".baton";

// Its length is the number of blocks in use. Appending to it adds to that count atomically.
constexpr char kLedgerName[] = "usage.baton";

constexpr int kCacheOpenFlags = O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK;
constexpr mode_t kCacheFileMode = 0644;

// Root can write anywhere, so what it owns is no less safe.
bool isOwnedSafely(const struct stat& status) {
    return status.st_uid == geteuid() || status.st_uid == 0;
}

// The group's bits also show what an access control list grants.
bool isSafeFromOthers(const struct stat& status) {
    return isOwnedSafely(status) && (status.st_mode & (S_IWGRP | S_IWOTH)) == 0;
}

// An entry, or one that is being written or whose writer was killed. Nothing else is ever removed.
bool isCacheFile(std::string_view name) {
    return name.find_first_not_of(kHexDigits) == 2 * sizeof(Digest) &&
           name.substr(2 * sizeof(Digest)).starts_with(kCodeSuffix);
}

std::string_view asText(std::span<const std::byte> bytes) {
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

bool readExactly(const FileDescriptor& file, std::span<std::byte> bytes) {
    return read(file.number(), bytes.data(), bytes.size()) == std::ssize(bytes);
}

struct CacheFile {
    std::pair<time_t, long> lastUse;
    uint64_t blocks;
    std::string name;
};

std::vector<CacheFile> listNewestFirst(int folder) {
    FileDescriptor copy(openat(folder, ".", O_RDONLY | O_CLOEXEC));
    const std::unique_ptr<DIR, int (*)(DIR*)> listing(fdopendir(copy.number()), closedir);
    std::vector<CacheFile> files;
    if (listing == nullptr) {
        return files;
    }
    copy.release();

    while (const dirent* entry = readdir(listing.get())) {
        struct stat status {};
        if (isCacheFile(entry->d_name) &&
            fstatat(folder, entry->d_name, &status, AT_SYMLINK_NOFOLLOW) == 0) {
            files.push_back({{status.st_mtim.tv_sec, status.st_mtim.tv_nsec},
                             divideRoundingUp(status.st_size, kCacheBlockBytes),
                             entry->d_name});
        }
    }
    std::ranges::sort(files, std::greater(), &CacheFile::lastUse);
    return files;
}

// Returns the blocks that are left.
uint64_t keepNewest(int folder, uint64_t mostBlocks) {
    uint64_t seenBlocks = 0;
    uint64_t keptBlocks = 0;

    for (const CacheFile& file : listNewestFirst(folder)) {
        seenBlocks += file.blocks;
        if (seenBlocks <= mostBlocks) {
            keptBlocks = seenBlocks;
        } else {
            unlinkat(folder, file.name.c_str(), 0);
        }
    }
    return keptBlocks;
}

}  // namespace

DiskCache::DiskCache(const Settings& settings, const CompilerModule& compiler)
    : mostBlocks_(settings.cacheBytes / kCacheBlockBytes) {
    if (settings.cachePath.empty()) {
        return;
    }

    // The program may change its working folder later.
    std::error_code ignored;
    const std::string given = expandPath(settings.cachePath);
    path_ = std::filesystem::absolute(given, ignored);
    identity_ = compiler.codeIdentity();

    struct stat status {};
    if (stat(path_.c_str(), &status) == 0 && !isSafeFromOthers(status)) {
        logLine(describeBadSetting(
            "BATON_CACHE_DIR", given,
            std::string("it would hold code, and ") +
                (isOwnedSafely(status) ? "other users may write to it; try chmod go-w"
                                       : "it belongs to another user")));
        throw Error{VK_ERROR_INITIALIZATION_FAILED};
    }
}

// Checked through its descriptor at each use, the folder needs no safe path leading to it.
FileDescriptor DiskCache::openFolder() const {
    FileDescriptor folder(open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    struct stat status {};

    if (folder.isOpen() && (fstat(folder.number(), &status) != 0 || !isSafeFromOthers(status))) {
        folder = FileDescriptor();
        errno = EPERM;
    }
    return folder;
}

std::string DiskCache::nameOf(const Digest& key) const {
    std::string name;

    for (const uint8_t byte : digestOf({bytesOf(identity_), bytesOf(key)})) {
        name += kHexDigits[byte >> 4];
        name += kHexDigits[byte & 15];
    }
    return name.append(kCodeSuffix);
}

std::vector<std::byte> DiskCache::find(const Digest& key) const {
    const FileDescriptor folder = openFolder();
    const FileDescriptor file(
        openat(folder.number(), nameOf(key).c_str(), O_RDONLY | kCacheOpenFlags));
    struct stat status {};
    Digest checksum{};
    if (fstat(file.number(), &status) != 0 || !isSafeFromOthers(status) ||
        status.st_size <= std::ssize(checksum) || status.st_size > INT32_MAX) {
        return {};
    }

    std::vector<std::byte> blob(status.st_size - sizeof(checksum));
    if (!readExactly(file, std::as_writable_bytes(std::span(checksum))) ||
        !readExactly(file, blob) || checksum != checksumOfCode(identity_, key, blob)) {
        return {};
    }

    // It is now the last to be removed.
    futimens(file.number(), nullptr);
    return blob;
}

void DiskCache::insert(const Digest& key, std::span<const std::byte> blob) const {
    const uint64_t blocks = divideRoundingUp(sizeof(Digest) + blob.size(), kCacheBlockBytes);
    if (blocks > mostBlocks_) {
        return;
    }

    if (access(path_.c_str(), F_OK) != 0) {
        const std::filesystem::path whole = std::filesystem::path(path_) / "";
        std::error_code ignored;
        std::filesystem::create_directories(whole.parent_path().parent_path(), ignored);
        mkdir(path_.c_str(), 0700);
    }

    const FileDescriptor folder = openFolder();
    const bool isKept =
        folder.isOpen() && makeRoom(folder.number(), blocks) && write(folder.number(), key, blob);
    const int error = errno;
    if (!isKept && !hasWarned_.test_and_set()) {
        logLine("warning: compiled shaders are not kept in " + baton::quoted(path_) + ": " +
                std::generic_category().message(error));
    }
}

// The blocks are counted before they are written, so a killed writer leaves the count too high.
// Listing the folder corrects it, and a quarter is then freed so that listings are rare.
bool DiskCache::makeRoom(int folder, uint64_t blocks) const {
    const FileDescriptor ledger(openat(
        folder, kLedgerName, O_WRONLY | O_CREAT | O_APPEND | kCacheOpenFlags, kCacheFileMode));
    if (!ledger.isOpen() || !writeAll(ledger.number(), std::string(blocks, '\0'))) {
        return false;
    }

    const auto countedBlocks = static_cast<uint64_t>(lseek(ledger.number(), 0, SEEK_CUR));
    if (countedBlocks > mostBlocks_ || countedBlocks == blocks) {
        const uint64_t kept = keepNewest(folder, (mostBlocks_ - blocks) * 3 / 4);
        const auto addedSince = std::max<off_t>(
            lseek(ledger.number(), 0, SEEK_END) - static_cast<off_t>(countedBlocks), 0);
        const WithoutWriteSignals quiet;
        return ftruncate(ledger.number(), static_cast<off_t>(kept + blocks) + addedSince) == 0;
    }
    return true;
}

// A reader sees the whole file or none. After a power cut the checksum tells, so nothing is synced.
bool DiskCache::write(int folder, const Digest& key, std::span<const std::byte> blob) const {
    const std::string name = nameOf(key);
    // Processes in different containers may have the same ids.
    const std::string draft =
        name + '.' + std::to_string(gettid()) + '-' + std::to_string(monotonicNs());
    const FileDescriptor file(openat(
        folder, draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | kCacheOpenFlags, kCacheFileMode));
    if (!file.isOpen()) {
        return false;
    }

    if (!writeAll(file.number(), asText(bytesOf(checksumOfCode(identity_, key, blob)))) ||
        !writeAll(file.number(), asText(blob))) {
        const int error = errno;
        unlinkat(folder, draft.c_str(), 0);
        errno = error;
        return false;
    }

    // Another process may have removed the draft to make room.
    return renameat(folder, draft.c_str(), folder, name.c_str()) == 0 || errno == ENOENT;
}

}  // namespace baton::api
