#include "cli/supervise/captured_output.hpp"

#include <algorithm>

#include "cli/text.hpp"

namespace baton::cli {

void CapturedOutput::append(std::string_view bytes) {
    constexpr size_t kHeadBytes = 8 << 10;
    constexpr size_t kTailBytes = 56 << 10;

    const size_t toHead = std::min(bytes.size(), kHeadBytes - head_.size());
    head_ += bytes.substr(0, toHead);
    tail_ += bytes.substr(toHead);

    if (tail_.size() > kTailBytes) {
        const size_t excess = tail_.size() - kTailBytes;
        tail_.erase(0, excess);
        droppedBytes_ += excess;
    }
}

std::string CapturedOutput::text() const {
    if (droppedBytes_ == 0) {
        return head_ + tail_;
    }
    return head_ + "\n[" + counted(droppedBytes_, "byte") + " left out]\n" + tail_;
}

}  // namespace baton::cli
