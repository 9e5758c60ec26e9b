// Random structured shaders, each as GLSL and as a reference that runs a workgroup in lockstep.
#pragma once

#include <array>
#include <bitset>
#include <functional>
#include <map>
#include <random>
#include <string>
#include <vector>

namespace baton::test::random_program {

inline constexpr uint32_t kMaxInvocations = 96;
inline constexpr uint32_t kVariables = 5;
inline constexpr uint32_t kMaxDepth = 4;
inline constexpr uint32_t kFunctions = 2;
inline constexpr uint32_t kPrivateWords = 8;
inline constexpr uint32_t kSharedWords = 4 * kMaxInvocations;
inline constexpr uint32_t kInputWords = 1024;

// The rows of the output. Each has four words for every invocation of the dispatch.
inline constexpr uint32_t kOutputRows = 4;
inline constexpr uint32_t kGroups = 2;
inline constexpr uint32_t kRowWords = 4 * kGroups * kMaxInvocations;
inline constexpr uint32_t kCounters = 8;

using Mask = std::bitset<kMaxInvocations>;

struct Invocation {
    uint32_t index = 0;
    std::array<uint32_t, kVariables> variables = {};
    std::array<uint32_t, kPrivateWords> array = {};
    std::map<uint32_t, uint32_t> counters;
};

struct Machine {
    uint32_t subgroupSize = 0;
    uint32_t group = 0;
    std::vector<uint32_t> input;
    std::vector<uint32_t> output = std::vector<uint32_t>(kOutputRows * kRowWords + kCounters);
    std::array<uint32_t, kSharedWords> shared = {};
    std::vector<Invocation> invocations;

    // Those who wait at the end of the innermost loop or switch, loop body and function.
    Mask broken;
    Mask continued;
    Mask returned;
};

struct Expression {
    std::string text;
    std::function<uint32_t(const Machine&, const Invocation&)> value;
};

// `run` takes the invocations that start the statement and returns those that finish it.
struct Statement {
    std::string text;
    std::function<Mask(Machine&, Mask)> run;
};

class Generator {
public:
    explicit Generator(uint32_t seed);

    const std::string& source() const { return source_; }

    // Whether it reads past the end of its input, which then gives zero.
    bool needsRobustness() const { return isRobust_; }

    std::vector<uint32_t> run(uint32_t subgroupSize, const std::vector<uint32_t>& input) const;

private:
    struct Scope {
        uint32_t function = 0;
        uint32_t depth = 0;
        std::vector<uint32_t> counters;
        bool canBreak = false;
        bool canContinue = false;
    };

    uint32_t below(uint32_t bound) { return static_cast<uint32_t>(random_() % bound); }

    // random_expressions.cpp
    Expression number();
    Expression uniform(const Scope& scope);
    Expression position(const Scope& scope, uint32_t depth);
    Expression inputLoad(const Scope& scope, uint32_t depth);
    Expression expression(const Scope& scope, uint32_t depth);
    Expression condition(const Scope& scope);
    Expression combine(const Expression& a, const Expression& b, uint32_t operatorCount);

    // random_statements.cpp
    Statement block(Scope scope, uint32_t length);
    Statement statement(const Scope& scope);
    Statement assignment(const Scope& scope);
    Statement store(const Scope& scope);
    Statement subgroupOperation(const Scope& scope);
    Statement exchange(const Scope& scope);
    Statement selection(const Scope& scope);
    Statement multiway(Scope scope);
    Statement loop(Scope scope);
    Statement leave(const Scope& scope);
    Statement call(uint32_t function) const;

    std::mt19937 random_;
    uint32_t width_ = 0;
    uint32_t size_ = 0;
    uint32_t nextCounter_ = 0;
    bool isRobust_ = false;
    bool hasBarriers_ = false;
    bool hasSubgroups_ = false;
    std::vector<Statement> functions_;
    std::string source_;
};

}  // namespace baton::test::random_program
