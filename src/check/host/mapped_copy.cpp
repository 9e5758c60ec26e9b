#include "check/host/mapped_copy.hpp"

#include <sys/mman.h>

#include <cstring>

#include "base/poison.hpp"
#include "base/sanitizer.hpp"

namespace baton::check {
namespace {

constexpr uint64_t kCompareBytes = 1024;

// Each costs the process a mapping or two.
constexpr size_t kMostWatchedRanges = 32;

std::byte* deviceBytes(uint64_t address) {
    return reinterpret_cast<std::byte*>(address);
}

// Later work may be writing some of the bytes. The program may not read those yet, and they are
// delivered again once it may, so ThreadSanitizer is kept from seeing the read.
__attribute__((no_sanitize("thread"), noinline)) void copyFromDevice(std::byte* target,
                                                                     Range range) {
    if (!isProgramThreadSanitized()) {
        std::memcpy(target, deviceBytes(range.begin), range.size());
        return;
    }

    const auto* source = reinterpret_cast<const volatile std::byte*>(range.begin);
    for (size_t i = 0, size = range.size(); i < size; ++i) {
        target[i] = source[i];
    }
}

template <typename Visitor>
void forEachBlock(Range range, const Visitor& visit) {
    for (uint64_t at = range.begin; at < range.end; at += kCompareBytes) {
        visit(Range{at, std::min(at + kCompareBytes, range.end)});
    }
}

}  // namespace

std::unique_ptr<MappedCopy> MappedCopy::of(Range device) {
    std::unique_ptr<MappedCopy> copy(new MappedCopy(device, alignUp(device.size(), pageBytes())));
    const size_t bytes = copy->bytes_;

    copy->host_ = Mapping::shareable(bytes);
    if (copy->host_.isEmpty()) {
        return nullptr;
    }
    madvise(copy->host_.data(), bytes, MADV_NOHUGEPAGE);

    // With an old size of zero, this maps the same pages again.
    void* programs = mremap(copy->host_.data(), 0, bytes, MREMAP_MAYMOVE);
    if (programs == MAP_FAILED) {
        return nullptr;
    }
    copy->programs_ = static_cast<std::byte*>(programs);
    copy->agreed_ = Mapping::anonymous(bytes);
    return copy->agreed_.isEmpty() ? nullptr : std::move(copy);
}

MappedCopy::~MappedCopy() {
    if (programs_ != nullptr) {
        munmap(programs_, bytes_);
    }
}

void* MappedCopy::map(Range range) {
    for (const Range& fresh : subtract(only(range), adopted_)) {
        adopt(fresh);
    }
    adopted_ = unite(adopted_, only(range));
    return programs_ + offsetOf(range.begin);
}

// Most of a large allocation is still zero, and its copies need no pages for that.
void MappedCopy::adopt(Range range) {
    static constexpr std::byte kZeros[kCompareBytes] = {};
    forEachBlock(range, [this](Range block) {
        std::byte now[kCompareBytes];
        copyFromDevice(now, block);

        if (std::memcmp(now, kZeros, block.size()) != 0) {
            std::memcpy(agreed_.data() + offsetOf(block.begin), now, block.size());
            std::memcpy(host_.data() + offsetOf(block.begin), now, block.size());
        }
    });
}

// Another thread may be writing the block, so each byte is read once.
void MappedCopy::takeChangedBytes(Range block, Ranges& changed) {
    std::byte now[kCompareBytes];
    std::memcpy(now, host_.data() + offsetOf(block.begin), block.size());
    std::byte* agreed = agreed_.data() + offsetOf(block.begin);

    for (size_t i = 0; i < block.size(); ++i) {
        if (now[i] != agreed[i]) {
            *deviceBytes(block.begin + i) = agreed[i] = now[i];
            append(changed, {block.begin + i, block.begin + i + 1});
        }
    }
}

Ranges MappedCopy::takeWrites(Range range, bool isExact) {
    Ranges changed;
    forEachBlock(range, [&](Range block) {
        const std::byte* host = host_.data() + offsetOf(block.begin);
        std::byte* agreed = agreed_.data() + offsetOf(block.begin);
        if (std::memcmp(host, agreed, block.size()) == 0) {
            return;
        }
        if (isExact) {
            takeChangedBytes(block, changed);
            return;
        }
        std::memcpy(agreed, host, block.size());
        std::memcpy(deviceBytes(block.begin), agreed, block.size());
        append(changed, block);
    });

    if (isWatched() && !changed.empty()) {
        excused_ = unite(excused_, pagesOf(changed));
    }
    return changed;
}

void MappedCopy::deliver(Range range) {
    for (const Range& part : intersect(only(range), adopted_)) {
        std::byte* agreed = agreed_.data() + offsetOf(part.begin);
        copyFromDevice(agreed, part);
        std::memcpy(host_.data() + offsetOf(part.begin), agreed, part.size());
    }
}

void MappedCopy::poison(Range range) {
    for (const Range& part : intersect(only(range), adopted_)) {
        poisonBytes(agreed_.data() + offsetOf(part.begin), part.size());
        poisonBytes(host_.data() + offsetOf(part.begin), part.size());
    }
}

Ranges MappedCopy::pagesOf(RangeSpan ranges) const {
    const uint64_t page = pageBytes();
    const auto start = reinterpret_cast<uintptr_t>(programs_);
    Ranges pages;
    for (const Range& range : ranges) {
        append(pages, {start + offsetOf(range.begin) / page * page,
                       start + alignUp(offsetOf(range.end), page)});
    }
    return pages;
}

Ranges MappedCopy::bytesOf(RangeSpan pages) const {
    const uint64_t shift = device_.begin - reinterpret_cast<uintptr_t>(programs_);
    Ranges ranges;
    for (const Range& range : pages) {
        append(ranges, Range{range.begin + shift, range.end + shift} & device_);
    }
    return ranges;
}

void MappedCopy::watch(RangeSpan ranges, const PageWatch& pages) {
    Ranges wanted = pagesOf(ranges);
    wanted.resize(std::min(wanted.size(), kMostWatchedRanges));

    for (const Range& range : subtract(watched_, wanted)) {
        PageWatch::stop(range);
    }
    const Ranges kept = intersect(watched_, wanted);
    const Ranges fresh = unite(subtract(wanted, kept), pages.touched(kept));

    excused_.clear();
    for (const Range& range : fresh) {
        if (!PageWatch::start(range)) {
            append(excused_, range);
            PageWatch::stop(range);
        }
    }
    watched_ = subtract(wanted, excused_);
}

Ranges MappedCopy::findReads(RangeSpan forbidden, RangeSpan bound, const PageWatch& pages) {
    if (intersect(pagesOf(forbidden), watched_).empty()) {
        return {};
    }
    const Ranges touched = pages.touched(watched_);
    if (subtract(touched, excused_).empty()) {
        return {};
    }

    // A touch is innocent if its page holds anything else, or has changed.
    const Ranges others = subtract(intersect(bytesOf(touched), bound), forbidden);
    Ranges innocent =
        unite(unite(excused_, pagesOf(others)), subtract(touched, pagesOf(forbidden)));
    for (const Range& range : bytesOf(subtract(touched, innocent))) {
        forEachBlock(range, [&](Range block) {
            const size_t offset = offsetOf(block.begin);
            if (std::memcmp(host_.data() + offset, agreed_.data() + offset, block.size()) != 0) {
                innocent.push_back(pagesOf(only(block)).front());
            }
        });
    }
    normalise(innocent);

    // And it may have brought in the pages around it.
    Ranges around;
    for (const Range& range : intersect(innocent, touched)) {
        append(around, {range.begin - PageWatch::kFaultAroundBytes,
                        range.end + PageWatch::kFaultAroundBytes});
    }

    const Ranges guilty = subtract(touched, around);
    excused_ = unite(excused_, guilty);
    return intersect(bytesOf(guilty), forbidden);
}

}  // namespace baton::check
