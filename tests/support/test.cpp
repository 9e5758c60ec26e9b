#include "support/test.hpp"

namespace baton::test {

testing::AssertionResult contains(const std::string& text, const std::string& part) {
    testing::AssertionResult result(text.find(part) != std::string::npos);
    return result << '"' << part << (result ? "\" is in:\n" : "\" is not in:\n") << text;
}

size_t occurrences(const std::string& text, const std::string& part) {
    size_t count = 0;
    for (size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) {
        ++count;
    }
    return count;
}

}  // namespace baton::test
