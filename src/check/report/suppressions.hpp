// The file that silences known findings. docs/check.md defines its format.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "check/report/finding.hpp"

namespace baton::check {

class Suppressions {
public:
    // Each gives nothing on failure, with the cause and the line's number in `error`.
    static std::optional<Suppressions> parse(std::string_view bytes, std::string& error);
    static std::optional<Suppressions> load(const std::string& path, std::string& error);

    bool silences(const Finding& finding) const;

private:
    struct Rule {
        // Absent for any kind.
        std::optional<CheckKind> kind;

        // Their values are patterns.
        std::vector<Fact> conditions;
    };

    static Rule parseRule(const std::vector<std::string>& words);

    std::vector<Rule> rules_;
};

}  // namespace baton::check
