#include "base/poison.hpp"

#include <algorithm>
#include <array>
#include <cstring>

namespace baton {

void poisonBytes(std::byte* first, size_t count) {
    constexpr size_t kStepBytes = 256;
    std::array<uint32_t, kStepBytes / sizeof(uint32_t) + 1> words;
    words.fill(kPoisonWord);

    const size_t phase = reinterpret_cast<uintptr_t>(first) % sizeof(uint32_t);
    const std::byte* pattern = reinterpret_cast<const std::byte*>(words.data()) + phase;

    for (size_t done = 0; done < count; done += kStepBytes) {
        std::memcpy(first + done, pattern, std::min(kStepBytes, count - done));
    }
}

}  // namespace baton
