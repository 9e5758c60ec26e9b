#include <algorithm>
#include <utility>

#include "random_program.hpp"

namespace baton::test::random_program {
namespace {

using Effect = std::function<void(Machine&, Invocation&)>;

void forEachActive(Machine& machine, Mask mask, const Effect& effect) {
    for (Invocation& self : machine.invocations) {
        if (mask[self.index]) {
            effect(machine, self);
        }
    }
}

Statement simpleStatement(std::string text, const Effect& effect) {
    return {std::move(text), [=](Machine& machine, Mask mask) {
                forEachActive(machine, mask, effect);
                return mask;
            }};
}

Mask whereTrue(Machine& machine, Mask mask, const Expression& test) {
    Mask chosen;
    forEachActive(machine, mask,
                  [&](auto&, auto& self) { chosen[self.index] = test.value(machine, self) != 0; });
    return chosen;
}

// Runs a construct, and adds those that jumped to its end to those that got there.
Mask gatherAt(Mask& waiting, const std::function<Mask()>& body) {
    const Mask outer = std::exchange(waiting, {});
    const Mask finished = body();
    return finished | std::exchange(waiting, outer);
}

uint32_t globalIndex(const Machine& machine, const Invocation& self) {
    return machine.group * kMaxInvocations + self.index;
}

constexpr char kPreamble[] = R"(
#extension GL_EXT_shader_explicit_arithmetic_types_int64 : require
#extension GL_KHR_shader_subgroup_arithmetic : require
#extension GL_KHR_shader_subgroup_ballot : require
layout(binding = 0) readonly buffer Words { uint words[]; };
layout(binding = 0) readonly buffer Pairs { uvec2 pairs[]; };
layout(binding = 0) readonly buffer Quads { uvec4 quads[]; };
layout(binding = 1) buffer Output { uint results[]; };
layout(binding = 1) buffer QuadOutput { uvec4 quadResults[]; };
shared uint board[384];
uint w0 = 0, w1 = 0, w2 = 0, w3 = 0, w4 = 0, own[8] = uint[](0, 0, 0, 0, 0, 0, 0, 0);
#define me (gl_WorkGroupID.x * 96u + gl_LocalInvocationIndex)
uint mix4(uint v) { return v; }
uint mix4(uvec2 v) { return v.x + 3 * v.y; }
uint mix4(uvec4 v) { return v.x + 3 * v.y + 5 * v.z + 7 * v.w; }
)";

}  // namespace

Generator::Generator(uint32_t seed) : random_(seed) {
    constexpr uint32_t kSizes[][2] = {{64, 1}, {32, 2}, {8, 8},  {16, 3}, {48, 2},
                                      {37, 1}, {5, 7},  {16, 1}, {3, 1},  {96, 1}};
    const uint32_t* size = kSizes[below(std::size(kSizes))];
    width_ = size[0];
    size_ = size[0] * size[1];
    isRobust_ = below(2) == 0;
    hasBarriers_ = below(3) != 0;
    hasSubgroups_ = below(2) == 0;

    source_ = std::string("#version 450") + kPreamble +
              "layout(local_size_x = " + std::to_string(size[0]) +
              ", local_size_y = " + std::to_string(size[1]) + ") in;\n";
    for (uint32_t function = 0; function <= kFunctions; ++function) {
        functions_.push_back(block({.function = function}, function == kFunctions ? 6 : 2));
        source_ += "void f" + std::to_string(function) + "() " + functions_.back().text;
    }

    source_ += "void main() {\n";
    if (hasBarriers_) {
        source_ += "for (uint i = gl_LocalInvocationIndex; i < 384; i += " + std::to_string(size_) +
                   ") board[i] = 0;\nbarrier();\n";
    }
    source_ += call(kFunctions).text +
               "quadResults[me] = uvec4(w0, w1, w2, w3 + 3 * w4 + 5 * own[1] + 7 * own[6]);\n}\n";
}

std::vector<uint32_t> Generator::run(uint32_t subgroupSize,
                                     const std::vector<uint32_t>& input) const {
    Machine machine{.subgroupSize = subgroupSize, .input = input};
    for (; machine.group < kGroups; ++machine.group) {
        Mask everyone;
        machine.shared = {};
        machine.invocations.clear();
        for (uint32_t index = 0; index < size_; ++index) {
            machine.invocations.push_back({index});
            everyone.set(index);
        }

        call(kFunctions).run(machine, everyone);
        for (const Invocation& self : machine.invocations) {
            uint32_t* quad = &machine.output[size_t{4} * globalIndex(machine, self)];
            std::copy_n(self.variables.begin(), 4, quad);
            quad[3] += 3 * self.variables[4] + 5 * self.array[1] + 7 * self.array[6];
        }
    }
    return machine.output;
}

Statement Generator::block(Scope scope, uint32_t length) {
    ++scope.depth;
    std::vector<Statement> parts;
    std::string text = "{\n";
    while (parts.size() < length) {
        text += parts.emplace_back(statement(scope)).text;
    }
    return {text + "}\n", [=](Machine& machine, Mask mask) {
                for (const Statement& part : parts) {
                    mask = mask.any() ? part.run(machine, mask) : mask;
                }
                return mask;
            }};
}

Statement Generator::statement(const Scope& scope) {
    switch (below(scope.depth >= kMaxDepth ? 8 : 14)) {
        case 0:
            return store(scope);
        case 1:
            return hasSubgroups_ ? subgroupOperation(scope) : assignment(scope);
        case 2:
            return hasBarriers_ ? exchange(scope) : store(scope);
        case 3:
        case 4:
            return scope.depth > 1 || below(2) == 0 ? leave(scope) : assignment(scope);
        case 8:
        case 9:
            return selection(scope);
        case 10:
        case 11:
            return loop(scope);
        case 12:
            return multiway(scope);
        case 13:
            return scope.function > 0 ? call(below(scope.function)) : assignment(scope);
        default:
            return assignment(scope);
    }
}

Statement Generator::assignment(const Scope& scope) {
    const Expression value = below(4) == 0 ? position(scope, 2) : expression(scope, 2);
    if (below(5) == 0) {
        const Expression index = below(2) == 0 ? uniform(scope) : expression(scope, 1);
        return simpleStatement("own[" + index.text + " & 7u] = " + value.text + ";\n",
                               [=](Machine& machine, Invocation& self) {
                                   self.array[index.value(machine, self) & 7] =
                                       value.value(machine, self);
                               });
    }

    const uint32_t variable = below(kVariables);
    const uint32_t kept = below(3) == 0 ? 0 : 3;
    const std::string name = "w" + std::to_string(variable);
    return simpleStatement(
        name + " = " + name + " * " + std::to_string(kept) + "u + " + value.text + ";\n",
        [=](Machine& machine, Invocation& self) {
            self.variables[variable] = self.variables[variable] * kept + value.value(machine, self);
        });
}

// Each row has its own way of giving every invocation words that no other writes.
Statement Generator::store(const Scope& scope) {
    const Expression value = expression(scope, 1);
    const Expression choice = below(2) == 0 ? uniform(scope) : expression(scope, 0);
    const uint32_t row = 1 + below(kOutputRows);

    if (row == kOutputRows) {
        return simpleStatement(
            "atomicAdd(results[" + std::to_string(row * kRowWords) + "u + (" + choice.text +
                " & 7u)], " + value.text + ");\n",
            [=](Machine& machine, Invocation& self) {
                machine.output[row * kRowWords + (choice.value(machine, self) & 7)] +=
                    value.value(machine, self);
            });
    }

    const uint32_t stride = row == 1 ? 1 : 4;
    const uint32_t step = row == 1 ? kRowWords / 4 : 1;
    const uint32_t flip = row == 3 ? 5 : 0;
    return simpleStatement(
        "results[" + std::to_string(row * kRowWords) + "u + (me ^ " + std::to_string(flip) +
            "u) * " + std::to_string(stride) + "u + (" + choice.text + " & 3u) * " +
            std::to_string(step) + "u] += " + value.text + ";\n",
        [=](Machine& machine, Invocation& self) {
            machine.output[row * kRowWords + (globalIndex(machine, self) ^ flip) * stride +
                           (choice.value(machine, self) & 3) * step] += value.value(machine, self);
        });
}

Statement Generator::subgroupOperation(const Scope& scope) {
    const char* const kCalls[][2] = {{"subgroupAdd(", ")"},
                                     {"subgroupExclusiveAdd(", ")"},
                                     {"subgroupBroadcastFirst(", ")"},
                                     {"subgroupBallot((", " & 1u) != 0).x"}};
    const uint32_t kind = below(4);
    const uint32_t variable = below(kVariables);
    const Expression value = expression(scope, 1);

    const auto run = [=](Machine& machine, Mask mask) {
        std::array<uint32_t, kMaxInvocations> values = {};
        forEachActive(machine, mask,
                      [&](auto&, auto& self) { values[self.index] = value.value(machine, self); });
        forEachActive(machine, mask, [&](auto&, auto& self) {
            const uint32_t first = self.index / machine.subgroupSize * machine.subgroupSize;
            uint32_t results[4] = {};
            for (uint32_t other = first + machine.subgroupSize; other-- > first;) {
                if (mask[other]) {
                    results[0] += values[other];
                    results[1] += other < self.index ? values[other] : 0;
                    results[2] = values[other];
                    results[3] |= (values[other] & 1) << (other - first);
                }
            }
            self.variables[variable] = results[kind];
        });
        return mask;
    };
    return {"w" + std::to_string(variable) + " = " + kCalls[kind][0] + value.text +
                kCalls[kind][1] + ";\n",
            run};
}

// These barriers need not be in uniform control flow. Vulkan leaves that undefined, and Baton makes
// them wait for the invocations that come.
Statement Generator::exchange(const Scope& scope) {
    const uint32_t stride = 1 + below(4);
    const uint32_t variable = below(kVariables);
    const Expression value = expression(scope, 1);
    const Expression source = below(4) == 0 ? expression(scope, 1) : position(scope, 2);

    const auto run = [=](Machine& machine, Mask mask) {
        forEachActive(machine, mask, [&](auto&, auto& self) {
            machine.shared[self.index * stride] = value.value(machine, self);
        });
        forEachActive(machine, mask, [&](auto&, auto& self) {
            self.variables[variable] += machine.shared[source.value(machine, self) & 255];
        });
        return mask;
    };
    return {"board[gl_LocalInvocationIndex * " + std::to_string(stride) + "u] = " + value.text +
                ";\nbarrier();\nw" + std::to_string(variable) + " += board[" + source.text +
                " & 255u];\nbarrier();\n",
            run};
}

Statement Generator::selection(const Scope& scope) {
    const Expression test = condition(scope);
    const Statement taken = block(scope, 1 + below(2));
    const Statement other = block(scope, below(3));
    return {"if (" + test.text + ") " + taken.text + "else " + other.text,
            [=](Machine& machine, Mask mask) {
                const Mask chosen = whereTrue(machine, mask, test);
                const Mask finished = taken.run(machine, chosen);
                return finished | other.run(machine, mask & ~chosen);
            }};
}

// Cases that do not fall into one another may run in any order, so they have no barriers.
Statement Generator::multiway(Scope scope) {
    constexpr uint32_t kCases = 3;
    const Expression selector = below(3) == 0 ? uniform(scope) : expression(scope, 1);
    const uint32_t defaultCase = below(kCases + 1);
    const bool hadBarriers = std::exchange(hasBarriers_, false);
    scope.canBreak = true;
    scope.function = hadBarriers ? 0 : scope.function;

    std::string text = "switch (" + selector.text + " & 3u) {\n";
    std::vector<std::pair<Statement, bool>> cases;
    for (uint32_t i = 0; i < kCases; ++i) {
        const Statement body = block(scope, 1);
        const bool breaks = cases.emplace_back(body, below(2) == 0).second;
        text += (i == defaultCase ? "default" : "case " + std::to_string(i) + "u") + ": " +
                body.text + (breaks ? "break;\n" : "");
    }
    hasBarriers_ = hadBarriers;

    const auto run = [=](Machine& machine, Mask mask) {
        std::array<Mask, kCases + 1> entering;
        forEachActive(machine, mask, [&](auto&, auto& self) {
            const uint32_t value = selector.value(machine, self) & 3;
            entering[value < kCases ? value : defaultCase].set(self.index);
        });
        return gatherAt(machine.broken, [&] {
            Mask running;
            for (uint32_t i = 0; i < kCases; ++i) {
                running = cases[i].first.run(machine, running | entering[i]);
                machine.broken |= cases[i].second ? std::exchange(running, {}) : Mask{};
            }
            return running | entering[kCases];
        });
    };
    return {text + "}\n", run};
}

Statement Generator::loop(Scope scope) {
    const uint32_t counter = nextCounter_++;
    const Expression bound = below(2) == 0 ? uniform(scope) : expression(scope, 1);
    const bool testsLast = below(3) == 0;
    scope.counters.push_back(counter);
    scope.canBreak = true;
    scope.canContinue = true;
    const Statement body = block(scope, 1 + below(3));

    const std::string name = "i" + std::to_string(counter);
    const Expression goesOn = {
        name + " < (" + bound.text + " & 3u) + 1u", [=](auto& machine, auto& self) {
            return self.counters.at(counter) < (bound.value(machine, self) & 3) + 1;
        }};
    const auto run = [=](Machine& machine, Mask mask) {
        forEachActive(machine, mask, [&](auto&, auto& self) { self.counters[counter] = 0; });
        return gatherAt(machine.broken, [&] {
            while (mask.any()) {
                mask = gatherAt(machine.continued, [&] { return body.run(machine, mask); });
                forEachActive(machine, mask, [&](auto&, auto& self) { ++self.counters[counter]; });
                const Mask staying = whereTrue(machine, mask, goesOn);
                machine.broken |= std::exchange(mask, staying) & ~staying;
            }
            return mask;
        });
    };

    if (testsLast) {
        return {"uint " + name + " = 0;\ndo " + body.text + "while (++" + goesOn.text + ");\n",
                run};
    }
    return {"for (uint " + name + " = 0; " + goesOn.text + "; ++" + name + ") " + body.text, run};
}

Statement Generator::leave(const Scope& scope) {
    const uint32_t choice = below(5);
    const bool breaks = scope.canBreak && choice < 2;
    const bool continues = scope.canContinue && (choice == 2 || choice == 3);
    Mask Machine::*waiting = breaks      ? &Machine::broken
                             : continues ? &Machine::continued
                                         : &Machine::returned;
    const char* keyword = breaks ? "break" : continues ? "continue" : "return";

    const Expression test = condition(scope);
    const Statement last = below(2) == 0 ? assignment(scope) : block(scope, 0);
    return {"if (" + test.text + ") {\n" + last.text + keyword + ";\n}\n",
            [=](Machine& machine, Mask mask) {
                const Mask leaving = whereTrue(machine, mask, test);
                machine.*waiting |= last.run(machine, leaving);
                return mask & ~leaving;
            }};
}

Statement Generator::call(uint32_t function) const {
    return {"f" + std::to_string(function) + "();\n",
            [body = functions_[function].run](Machine& machine, Mask mask) {
                return gatherAt(machine.returned, [&] { return body(machine, mask); });
            }};
}

}  // namespace baton::test::random_program
