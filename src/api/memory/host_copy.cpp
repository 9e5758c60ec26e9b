#include "api/memory/host_copy.hpp"

#include <algorithm>

#include "base/poison.hpp"

namespace baton::api {
namespace {

using MappedWord = uint32_t;

// A comparison passes over words that the host or another queue is rightly writing, and acts on
// none of those. So it is kept from the sanitizer, and makes no call that one would intercept.
__attribute__((no_sanitize("thread"), noinline)) size_t findDifference(const MappedWord* left,
                                                                       const MappedWord* right,
                                                                       size_t index, size_t end) {
    constexpr size_t kBlockWords = 64;

    while (index < end && left[index] == right[index]) {
        ++index;

        for (MappedWord differences = 0; index % kBlockWords == 0 && index + kBlockWords <= end;
             index += kBlockWords) {
            for (size_t i = 0; i < kBlockWords; ++i) {
                differences |= left[index + i] ^ right[index + i];
            }
            if (differences != 0) {
                break;
            }
        }
    }
    return index;
}

__attribute__((no_sanitize("thread"))) MappedWord peekWord(const MappedWord& word) {
    return __atomic_load_n(&word, __ATOMIC_RELAXED);
}

// Unless the host has written the word, even if it does so just now.
__attribute__((no_sanitize("thread"))) void giveWord(MappedWord& host, MappedWord& given,
                                                     MappedWord value) {
    MappedWord expected = given;

    if (value != given && __atomic_compare_exchange_n(&host, &expected, value, false,
                                                      __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
        given = value;
    }
}

}  // namespace

struct HostCopy::Words {
    MappedWord* device;
    MappedWord* host;
    MappedWord* given;
    size_t begin;
    size_t end;

    template <typename Visit>
    void forEachChanged(const MappedWord* copy, const Visit& visit) const {
        for (size_t i = findDifference(copy, given, begin, end); i < end;
             i = findDifference(copy, given, i + 1, end)) {
            visit(i);
        }
    }
};

HostCopy::HostCopy(std::byte* device, size_t bytes, NewContents contents)
    : device_(device), bytes_(bytes), host_(bytes, contents), given_(bytes, contents) {}

HostCopy::Words HostCopy::wordsIn(MemorySpan span) const {
    const size_t offset = std::min(span.offset, bytes_);
    const size_t end = offset + std::min(span.bytes, bytes_ - offset);

    return {reinterpret_cast<MappedWord*>(device_), reinterpret_cast<MappedWord*>(host_.data()),
            reinterpret_cast<MappedWord*>(given_.data()), offset / sizeof(MappedWord),
            divideRoundingUp(end, sizeof(MappedWord))};
}

void HostCopy::flush(MemorySpan span) {
    const std::lock_guard lock(mutex_);
    const Words words = wordsIn(span);

    words.forEachChanged(words.host, [&](size_t i) {
        words.given[i] = peekWord(words.host[i]);
        words.device[i] = words.given[i];
    });
}

void HostCopy::invalidate(MemorySpan span) {
    const std::lock_guard lock(mutex_);
    const Words words = wordsIn(span);
    const auto fetch = [&](size_t i) {
        words.given[i] = peekWord(words.device[i]);
        words.host[i] = words.given[i];
    };

    words.forEachChanged(words.device, fetch);
    words.forEachChanged(words.host, fetch);
}

void HostCopy::refresh(MemorySpan span) {
    const std::lock_guard lock(mutex_);
    const Words words = wordsIn(span);

    words.forEachChanged(words.device, [&](size_t i) {
        giveWord(words.host[i], words.given[i], peekWord(words.device[i]));
    });
}

void HostCopy::hide(MemorySpan span) {
    const std::lock_guard lock(mutex_);
    const Words words = wordsIn(span);

    for (size_t i = words.begin; i < words.end; ++i) {
        giveWord(words.host[i], words.given[i], kPoisonWord);
    }
}

void HostCopy::hideDeviceWrites(MemorySpan span) {
    const std::lock_guard lock(mutex_);
    const Words words = wordsIn(span);

    words.forEachChanged(words.device,
                         [&](size_t i) { giveWord(words.host[i], words.given[i], kPoisonWord); });
}

void HostCopy::forEachHostWrite(MemorySpan span, FunctionRef<void(MemorySpan)> visit) {
    const std::lock_guard lock(mutex_);
    const Words words = wordsIn(span);
    MemorySpan run;

    words.forEachChanged(words.host, [&](size_t i) {
        const size_t offset = i * sizeof(MappedWord);

        if (run.offset + run.bytes != offset) {
            if (run.bytes != 0) {
                visit(run);
            }
            run = {offset, 0};
        }
        run.bytes += sizeof(MappedWord);
    });

    if (run.bytes != 0) {
        visit(run);
    }
}

void HostCopy::addWritable(MemorySpan span) {
    const std::lock_guard lock(mutex_);
    const MemorySpan earlier = writable_.bytes != 0 ? writable_ : span;

    writable_.offset = std::min(earlier.offset, span.offset);
    writable_.bytes =
        std::max(earlier.offset + earlier.bytes, span.offset + span.bytes) - writable_.offset;
}

MemorySpan HostCopy::writable() {
    const std::lock_guard lock(mutex_);
    return writable_;
}

void NonCoherentCopies::add(HostCopy& copy) {
    const std::lock_guard lock(mutex_);
    copies_.append(copy);
    count_.fetch_add(1, std::memory_order_relaxed);
}

void NonCoherentCopies::remove(HostCopy& copy) {
    const std::lock_guard lock(mutex_);
    copies_.remove(copy);
    count_.fetch_sub(1, std::memory_order_relaxed);
}

void NonCoherentCopies::onCommandsFinished() {
    // ThreadSanitizer takes the lock for an order between queues, which would hide a program's
    // races. Relaxed, since memory is added before the submit of a batch that writes it.
    if (count_.load(std::memory_order_relaxed) == 0) {
        return;
    }

    const std::lock_guard lock(mutex_);
    for (HostCopy& copy : copies_) {
        copy.hideDeviceWrites(copy.writable());
    }
}

}  // namespace baton::api
