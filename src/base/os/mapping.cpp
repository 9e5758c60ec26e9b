#include "base/os/mapping.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

#include "base/basics.hpp"
#include "base/error.hpp"
#include "base/os/write_signals.hpp"
#include "base/text/log.hpp"
#include "base/text/short_text.hpp"

namespace baton {
namespace {

constexpr int kSizeSeals = F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL;
constexpr int kWriteSeals = F_SEAL_WRITE | F_SEAL_FUTURE_WRITE;
constexpr size_t kHugePageBytes = 2 * kMiB;

bool resizeFile(const FileDescriptor& file, size_t bytes) {
    const WithoutWriteSignals quiet;

    if (ftruncate(file.number(), static_cast<off_t>(bytes)) == 0) {
        return true;
    }
    if (errno == EFBIG) {
        ShortText message("cannot share ");
        logLine((message << bytes << " bytes: RLIMIT_FSIZE (ulimit -f) allows no file so large")
                    .view());
    }
    return false;
}

}  // namespace

size_t pageBytes() {
    return static_cast<size_t>(sysconf(_SC_PAGESIZE));
}

Mapping::Mapping(size_t bytes, int flags, int descriptor) {
    void* address = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, flags, descriptor, 0);

    if (address != MAP_FAILED) {
        data_ = static_cast<std::byte*>(address);
        bytes_ = bytes;
    }
}

Mapping::~Mapping() {
    if (!isEmpty()) {
        munmap(data_, bytes_);
    }
}

Mapping Mapping::anonymous(size_t bytes) {
    Mapping mapping(bytes, MAP_PRIVATE | MAP_ANONYMOUS, -1);

    // Fewer page faults and TLB misses. It is only advice, so a refusal changes nothing.
    if (mapping.size() >= kHugePageBytes) {
        madvise(mapping.data(), bytes, MADV_HUGEPAGE);
    }
    return mapping;
}

Mapping Mapping::reserved(size_t bytes) {
    return {bytes, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1};
}

Mapping Mapping::shareable(size_t bytes) {
    return {bytes, MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1};
}

Mapping Mapping::ofFile(int descriptor, size_t bytes) {
    return {bytes, MAP_SHARED, descriptor};
}

FileDescriptor createSealedFile(const char* name, size_t bytes, VkResult ifTooLarge) {
    auto file = FileDescriptor::orThrow(memfd_create(name, MFD_CLOEXEC | MFD_ALLOW_SEALING));

    if (!resizeFile(file, bytes)) {
        throw Error{ifTooLarge};
    }
    if (fcntl(file.number(), F_ADD_SEALS, kSizeSeals) != 0) {
        throw Error{VK_ERROR_OUT_OF_HOST_MEMORY};
    }
    return file;
}

uint64_t largestFileBytes() {
    rlimit limit{RLIM_INFINITY, RLIM_INFINITY};

    getrlimit(RLIMIT_FSIZE, &limit);
    return limit.rlim_cur;
}

std::optional<size_t> sealedFileBytes(int descriptor) {
    const int seals = fcntl(descriptor, F_GET_SEALS);
    const bool sealed = seals >= 0 && (seals & (kSizeSeals | kWriteSeals)) == kSizeSeals;
    const bool writable = (fcntl(descriptor, F_GETFL) & O_ACCMODE) == O_RDWR;
    struct stat status {};

    if (!sealed || !writable || fstat(descriptor, &status) != 0) {
        return std::nullopt;
    }
    return static_cast<size_t>(status.st_size);
}

}  // namespace baton
