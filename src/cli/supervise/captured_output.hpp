#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace baton::cli {

// Keeps the start and the end of a program's output, however much there is.
class CapturedOutput {
public:
    void append(std::string_view bytes);
    std::string text() const;

private:
    std::string head_;
    std::string tail_;
    size_t droppedBytes_ = 0;
};

}  // namespace baton::cli
