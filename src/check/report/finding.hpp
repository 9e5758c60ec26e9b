#pragma once

#include <string>
#include <vector>

#include "base/check_kinds.hpp"

namespace baton::check {

// What a suppression can ask about. Unlike a report's wording, these stay from release to release.
enum class Field : uint8_t { Object, Label, Command, Function, File, Module };

struct Fact {
    Field field;
    std::string value;
};

struct Finding {
    CheckKind kind;
    std::string headline;

    // Each starts with a line break.
    std::string details;

    std::vector<Fact> facts;
};

}  // namespace baton::check
