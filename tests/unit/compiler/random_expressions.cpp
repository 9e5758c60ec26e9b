#include <algorithm>

#include "random_program.hpp"

namespace baton::test::random_program {
namespace {

struct BinaryOperator {
    const char* pattern;  // With A and B for the operands.
    uint32_t (*apply)(uint32_t a, uint32_t b);
};

int32_t asSigned(uint32_t value) {
    return static_cast<int32_t>(value);
}

// The first kPositionOperators keep an index's shape, or nearly.
constexpr uint32_t kPositionOperators = 10;
constexpr BinaryOperator kOperators[] = {
    {"(A + B)", [](uint32_t a, uint32_t b) { return a + b; }},
    {"(A + B)", [](uint32_t a, uint32_t b) { return a + b; }},
    {"(A - B)", [](uint32_t a, uint32_t b) { return a - b; }},
    {"(A * B)", [](uint32_t a, uint32_t b) { return a * b; }},
    {"(A & B)", [](uint32_t a, uint32_t b) { return a & b; }},
    {"(A ^ B)", [](uint32_t a, uint32_t b) { return a ^ b; }},
    {"(A | B)", [](uint32_t a, uint32_t b) { return a | b; }},
    {"(A >> (B & 7u))", [](uint32_t a, uint32_t b) { return a >> (b & 7); }},
    {"(A / max(B, 1u))", [](uint32_t a, uint32_t b) { return a / std::max(b, 1U); }},
    {"(A % max(B, 1u))", [](uint32_t a, uint32_t b) { return a % std::max(b, 1U); }},
    {"(A << (B & 31u))", [](uint32_t a, uint32_t b) { return a << (b & 31); }},
    {"min(A, B)", [](uint32_t a, uint32_t b) { return std::min(a, b); }},
    {"uint(int(A) >> (B & 31u))",
     [](uint32_t a, uint32_t b) { return static_cast<uint32_t>(asSigned(a) >> (b & 31)); }},
    {"uint(int(A) / max(int(B), 1))",
     [](uint32_t a, uint32_t b) {
         return static_cast<uint32_t>(asSigned(a) / std::max(asSigned(b), 1));
     }},
    {"uint(uint64_t(int64_t(int(A)) * 3l + int64_t(B)) >> 3)",
     [](uint32_t a, uint32_t b) {
         return static_cast<uint32_t>((int64_t{asSigned(a)} * 3 + b) >> 3);
     }},
};

constexpr BinaryOperator kComparisons[] = {
    {"A < B", [](uint32_t a, uint32_t b) -> uint32_t { return a < b; }},
    {"A >= B", [](uint32_t a, uint32_t b) -> uint32_t { return a >= b; }},
    {"A > B", [](uint32_t a, uint32_t b) -> uint32_t { return a > b; }},
    {"int(A) < int(B)",
     [](uint32_t a, uint32_t b) -> uint32_t { return asSigned(a) < asSigned(b); }},
    {"(A & 3u) == (B & 3u)", [](uint32_t a, uint32_t b) -> uint32_t { return (a & 3) == (b & 3); }},
    {"(A & 1u) != (B & 1u)", [](uint32_t a, uint32_t b) -> uint32_t { return (a & 1) != (b & 1); }},
};

Expression applyOperator(const BinaryOperator& op, const Expression& a, const Expression& b) {
    std::string text;
    for (const char letter : std::string_view(op.pattern)) {
        if (letter == 'A' || letter == 'B') {
            text += letter == 'A' ? a.text : b.text;
        } else {
            text += letter;
        }
    }
    return {text, [apply = op.apply, left = a.value, right = b.value](auto& machine, auto& self) {
                return apply(left(machine, self), right(machine, self));
            }};
}

}  // namespace

Expression Generator::combine(const Expression& a, const Expression& b, uint32_t operatorCount) {
    return applyOperator(kOperators[below(operatorCount)], a, b);
}

Expression Generator::number() {
    constexpr uint32_t kNumbers[] = {0, 1,  1,  2,  2,  3,  4,  4,   5,         7,
                                     8, 12, 15, 16, 31, 32, 48, ~3U, 0x7ffffff8};
    const uint32_t value = kNumbers[below(std::size(kNumbers))];
    return {std::to_string(value) + "u", [=](auto&, auto&) { return value; }};
}

Expression Generator::uniform(const Scope& scope) {
    const uint32_t choice = below(6);
    if (choice == 0) {
        return {"gl_WorkGroupID.x", [](auto& machine, auto&) { return machine.group; }};
    }
    if (choice == 1) {
        const uint32_t index = below(kInputWords);
        return {"(words[" + std::to_string(index) + "] & 63u)",
                [=](auto& machine, auto&) { return machine.input[index] & 63; }};
    }
    if (choice <= 3 && !scope.counters.empty()) {
        const uint32_t counter = scope.counters[below(scope.counters.size())];
        return {"i" + std::to_string(counter),
                [=](auto&, auto& self) { return self.counters.at(counter); }};
    }
    return number();
}

Expression Generator::position(const Scope& scope, uint32_t depth) {
    if (depth > 0 && below(4) != 0) {
        const Expression left = position(scope, depth - 1);
        return combine(left, below(6) == 0 ? position(scope, depth - 1) : uniform(scope),
                       kPositionOperators);
    }

    const uint32_t width = width_;
    switch (below(4)) {
        case 0:
            return {"gl_LocalInvocationID.x",
                    [=](auto&, auto& self) { return self.index % width; }};
        case 1:
            return {"gl_LocalInvocationID.y",
                    [=](auto&, auto& self) { return self.index / width; }};
        case 2:
            return {"gl_GlobalInvocationID.x", [=](auto& machine, auto& self) {
                        return machine.group * width + self.index % width;
                    }};
        default:
            return {"gl_LocalInvocationIndex", [](auto&, auto& self) { return self.index; }};
    }
}

// The three views of the input alias one another.
Expression Generator::inputLoad(const Scope& scope, uint32_t depth) {
    const Expression index = below(3) == 0 ? expression(scope, depth) : position(scope, 2);
    const uint32_t components = 1U << below(3);
    const uint32_t indexMask = isRobust_ ? 0xfffffff : kInputWords / components - 1;

    const char* const kViews[] = {"", "words", "pairs", "", "quads"};
    return {std::string("mix4(") + kViews[components] + "[uint(w0 * 0u + " + index.text + ") & " +
                std::to_string(indexMask) + "u])",
            [=, at = index.value](auto& machine, auto& self) {
                const uint32_t first = (at(machine, self) & indexMask) * components;
                uint32_t sum = 0;
                for (uint32_t i = 0; i < components && first < kInputWords; ++i) {
                    sum += machine.input[first + i] * (2 * i + 1);
                }
                return sum;
            }};
}

Expression Generator::expression(const Scope& scope, uint32_t depth) {
    switch (below(depth == 0 ? 4 : 9)) {
        case 0:
            return uniform(scope);
        case 1:
            return position(scope, 2);
        case 2:
        case 3: {
            const uint32_t variable = below(kVariables);
            return {"w" + std::to_string(variable),
                    [=](auto&, auto& self) { return self.variables[variable]; }};
        }
        case 4:
            return inputLoad(scope, depth - 1);
        case 5: {
            const Expression index = below(2) == 0 ? uniform(scope) : expression(scope, depth - 1);
            return {"own[" + index.text + " & 7u]", [at = index.value](auto& machine, auto& self) {
                        return self.array[at(machine, self) & 7];
                    }};
        }
        default: {
            const Expression left = expression(scope, depth - 1);
            return combine(left, expression(scope, depth - 1), std::size(kOperators));
        }
    }
}

Expression Generator::condition(const Scope& scope) {
    const uint32_t choice = below(4);
    const Expression left = choice == 0   ? uniform(scope)
                            : choice == 1 ? position(scope, 1)
                                          : expression(scope, 1);
    const Expression right = choice <= 1 ? uniform(scope) : expression(scope, 1);
    return applyOperator(kComparisons[below(std::size(kComparisons))], left, right);
}

}  // namespace baton::test::random_program
