#include "check/objects/byte_set.hpp"

#include <bit>
#include <new>

namespace baton::check {

ByteSet::ByteSet(Range span)
    : span_(span),
      words_(static_cast<uint64_t*>(std::calloc(span.size() / 64 + 1, sizeof(uint64_t)))) {
    if (words_ == nullptr) {
        throw std::bad_alloc();
    }
}

void ByteSet::erase(Range range) {
    forEachWord(bitsOf(range), [&](size_t index, uint64_t mask) {
        if (mask == ~uint64_t{0}) {
            __atomic_store_n(&words_[index], 0, __ATOMIC_RELAXED);
        } else {
            __atomic_fetch_and(&words_[index], ~mask, __ATOMIC_RELAXED);
        }
        return true;
    });
}

Ranges ByteSet::missingFrom(Range range) const {
    Ranges missing;
    forEachWord(bitsOf(range), [&](size_t index, uint64_t mask) {
        appendRuns(missing, ~load(index) & mask, span_.begin + index * 64);
        return true;
    });
    return missing;
}

void appendRuns(Ranges& ranges, uint64_t word, uint64_t start) {
    while (word != 0) {
        const int first = std::countr_zero(word);
        const int end = first + std::countr_one(word >> first);
        append(ranges, {start + first, start + end});
        word &= ~bitsBetween(first, end);
    }
}

}  // namespace baton::check
