#include "check/host/page_watch.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <cstring>

#include "base/os/mapping.hpp"

namespace baton::check {
namespace {

bool advise(Range pages, int advice) {
    return madvise(reinterpret_cast<void*>(pages.begin), pages.size(), advice) == 0;
}

}  // namespace

PageWatch::PageWatch() {
    if (const int number = open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC); number >= 0) {
        // A copy, which is none of the standard descriptors.
        pageMap_ = FileDescriptor(number).duplicate();
    }
    if (works() && !passesTrial()) {
        pageMap_ = {};
    }
}

// The advice gives the pages an area of their own, which a fault on a neighbour does not reach.
bool PageWatch::start(Range pages) {
    return advise(pages, MADV_RANDOM) && advise(pages, MADV_DONTNEED);
}

void PageWatch::stop(Range pages) {
    advise(pages, MADV_NORMAL);
}

Ranges PageWatch::touched(RangeSpan pages) const {
    constexpr uint64_t kIsPresent = uint64_t{1} << 63;
    const uint64_t page = pageBytes();
    std::array<uint64_t, 512> entries;
    Ranges found;

    for (Range rest : pages) {
        while (!rest.isEmpty()) {
            const size_t count = std::min<size_t>(rest.size() / page, entries.size());
            const auto offset = static_cast<off_t>(rest.begin / page * sizeof(uint64_t));
            const auto bytes = static_cast<ssize_t>(count * sizeof(uint64_t));
            if (pread(pageMap_.number(), entries.data(), bytes, offset) != bytes) {
                return {};
            }
            for (size_t i = 0; i < count; ++i, rest.begin += page) {
                if ((entries[i] & kIsPresent) != 0) {
                    append(found, {rest.begin, rest.begin + page});
                }
            }
        }
    }
    return found;
}

bool PageWatch::passesTrial() const {
    const uint64_t page = pageBytes();
    const size_t bytes = 4 * std::max(kFaultAroundBytes, page);
    void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) {
        return false;
    }
    std::memset(memory, 1, bytes);

    const auto begin = reinterpret_cast<uintptr_t>(memory);
    const Range watched{begin + page, begin + bytes};
    const auto touchedAfterReading = [&](uint64_t address) {
        const bool isKept = *reinterpret_cast<const volatile char*>(address) == 1;
        return isKept ? touched(only(watched)) : Ranges{watched};
    };

    bool passes = advise({begin, watched.begin}, MADV_DONTNEED) && start(watched) &&
                  touchedAfterReading(begin).empty();
    const Ranges found = touchedAfterReading(watched.begin);
    passes = passes && found.size() == 1 && found[0].size() <= std::max(kFaultAroundBytes, page);
    munmap(memory, bytes);
    return passes;
}

}  // namespace baton::check
