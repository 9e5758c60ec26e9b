#include "check/report/suppressions.hpp"

#include <fcntl.h>
#include <fnmatch.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "base/basics.hpp"
#include "base/os/file_descriptor.hpp"
#include "base/text/encoding.hpp"
#include "base/text/parse.hpp"
#include "base/text/short_text.hpp"

namespace baton::check {
namespace {

constexpr std::string_view kSuppressionsHeader = "baton-suppressions";
constexpr size_t kLargestSuppressionsBytes = 16 * kMiB;

// In the order of Field.
constexpr std::array<std::string_view, 6> kFieldNames = {"object",   "label", "command",
                                                         "function", "file",  "module"};

struct BadLine {
    std::string reason;
};

template <typename Words>
std::string listOf(const Words& words) {
    std::string list;
    for (const std::string_view word : words) {
        list += (list.empty() ? "" : ", ") + std::string(word);
    }
    return list;
}

// The bytes of the white space that the text starts with. Editors and web pages put in no-break
// spaces, and joined files have byte-order marks in the middle.
size_t spaceBytes(std::string_view text) {
    for (const std::string_view space : {" ", "\t", "\f", "\x1a", "\xc2\xa0", "\xef\xbb\xbf"}) {
        if (text.starts_with(space)) {
            return space.size();
        }
    }
    return 0;
}

// Quotes keep spaces and # in a word. A backslash stays, with the character that it protects.
std::string takeWord(std::string_view& line) {
    std::string word;
    bool isQuoted = false;
    while (!line.empty() && (isQuoted || spaceBytes(line) == 0)) {
        const size_t bytes = utf8CharacterBytes(line);
        if (bytes == 0 || line[0] == '\0') {
            throw BadLine{"it is not Unicode text: save the file as UTF-8"};
        }
        if (!isQuoted && (line.starts_with("\u201c") || line.starts_with("\u201d"))) {
            throw BadLine{"it has a curly quote: use \""};
        }

        const bool escapes = line.starts_with("\\\"") || line.starts_with("\\\\");
        const std::string_view next = line.substr(0, escapes ? 2 : bytes);
        line.remove_prefix(next.size());
        if (next == "\"") {
            isQuoted = !isQuoted;
        } else {
            word += next;
        }
    }
    if (isQuoted) {
        throw BadLine{"a quote is not closed"};
    }
    return word;
}

std::vector<std::string> wordsOf(std::string_view line) {
    std::vector<std::string> words;
    while (!line.empty() && line[0] != '#') {
        if (const size_t bytes = spaceBytes(line)) {
            line.remove_prefix(bytes);
        } else {
            words.push_back(takeWord(line));
        }
    }
    return words;
}

void checkHeader(const std::vector<std::string>& words) {
    const bool isHeader = words.size() == 2 && normalised(words[0]) == kSuppressionsHeader;
    const std::optional<uint64_t> version = isHeader ? parseNumber(words[1]) : std::nullopt;
    if (!version || *version == 0) {
        throw BadLine{"the file must start with \"baton-suppressions 1\""};
    }
    if (*version > 1) {
        throw BadLine{"version " + words[1] + " needs a later Baton: this one reads version 1"};
    }
}

// Only * and ? are special, so that a name with brackets needs no care.
std::string globOf(std::string_view pattern) {
    std::string glob;
    for (size_t i = 0; i < pattern.size(); ++i) {
        const bool escapes = pattern[i] == '\\' && i + 1 < pattern.size() &&
                             std::string_view("\\\"*?").find(pattern[i + 1]) != std::string::npos;
        if (escapes || pattern[i] == '[' || pattern[i] == '\\') {
            glob += '\\';
        }
        glob += pattern[escapes ? ++i : i];
    }
    return glob;
}

Fact parseCondition(const std::string& word) {
    const auto [name, pattern] = splitOnce(word, '=');
    if (!pattern || pattern->empty()) {
        throw BadLine{"expected FIELD=PATTERN, not " + quoted(word) +
                      "; put quotes around a pattern with spaces"};
    }
    const auto* field = std::ranges::find(kFieldNames, normalised(name));
    if (field == kFieldNames.end()) {
        throw BadLine{quoted(name) + " is not a field: expected one of " + listOf(kFieldNames)};
    }
    return {static_cast<Field>(field - kFieldNames.begin()), globOf(*pattern)};
}

// A file's pattern may leave out any of its folders.
bool satisfies(const Fact& fact, const Fact& condition) {
    const auto matches = [&](const std::string& glob) {
        return fnmatch(glob.c_str(), fact.value.c_str(), 0) == 0;
    };
    return fact.field == condition.field &&
           (matches(condition.value) ||
            (fact.field == Field::File && matches("*/" + condition.value)));
}

}  // namespace

Suppressions::Rule Suppressions::parseRule(const std::vector<std::string>& words) {
    Rule rule{checkKindNamed(normalised(words[0]))};
    if (!rule.kind && words[0] != "*") {
        throw BadLine{quoted(words[0]) + " is not a kind: expected * or one of " +
                      listOf(kCheckKindNames)};
    }
    for (size_t i = 1; i < words.size(); ++i) {
        rule.conditions.push_back(parseCondition(words[i]));
    }
    return rule;
}

std::optional<Suppressions> Suppressions::parse(std::string_view bytes, std::string& error) {
    const std::string text = decodeTextFile(bytes);
    Suppressions parsed;
    size_t number = 0;
    bool hasHeader = false;

    try {
        for (const std::string_view line : split(text, '\n')) {
            ++number;
            const std::vector<std::string> words = wordsOf(line);
            if (words.empty()) {
                continue;
            }
            if (!hasHeader || normalised(words[0]) == kSuppressionsHeader) {
                checkHeader(words);
                hasHeader = true;
            } else {
                parsed.rules_.push_back(parseRule(words));
            }
        }
    } catch (const BadLine& bad) {
        error = "line " + std::to_string(number) + ": " + bad.reason;
        return std::nullopt;
    }
    return parsed;
}

std::optional<Suppressions> Suppressions::load(const std::string& path, std::string& error) {
    const FileDescriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    std::string bytes;
    std::array<char, 4096> block{};
    ssize_t count = file.isOpen() ? 1 : -1;
    while (count > 0 && bytes.size() <= kLargestSuppressionsBytes) {
        count = TEMP_FAILURE_RETRY(read(file.number(), block.data(), block.size()));
        bytes.append(block.data(), std::max<ssize_t>(count, 0));
    }

    if (count != 0) {
        error = std::string("cannot read that file: ") + std::strerror(count < 0 ? errno : EFBIG);
        return std::nullopt;
    }
    return parse(bytes, error);
}

bool Suppressions::silences(const Finding& finding) const {
    const auto holds = [&](const Fact& condition) {
        return std::ranges::any_of(finding.facts,
                                   [&](const Fact& fact) { return satisfies(fact, condition); });
    };
    return std::ranges::any_of(rules_, [&](const Rule& rule) {
        return rule.kind.value_or(finding.kind) == finding.kind &&
               std::ranges::all_of(rule.conditions, holds);
    });
}

}  // namespace baton::check
