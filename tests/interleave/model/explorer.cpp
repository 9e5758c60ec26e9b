#include "interleave/model/explorer.hpp"

#include <algorithm>
#include <string_view>
#include <vector>

#include "interleave/model/atomics.hpp"
#include "interleave/model/memory.hpp"
#include "interleave/model/scheduler.hpp"

namespace baton::interleave {
namespace {

constexpr size_t kMostSteps = 10'000;
constexpr size_t kMostPrintedSteps = 200;

struct Choice {
    size_t taken;
    size_t count;
};

struct Step {
    ThreadId thread;
    const char* action;
    const void* object;
    std::optional<uint64_t> value;
    Where where;
};

// A depth-first search. An execution replays `path`, then extends it with first options.
struct Search {
    std::vector<Choice> path;
    size_t depth = 0;
    uint32_t deviationsLeft = 0;
    bool isChoosing = true;
    std::vector<Step> steps;
    bool hasFault = false;
} search;

bool moveToNextPath() {
    while (!search.path.empty() && search.path.back().taken + 1 == search.path.back().count) {
        search.path.pop_back();
    }
    if (search.path.empty()) {
        return false;
    }

    ++search.path.back().taken;
    return true;
}

// Objects are numbered in order of appearance, which is easier to follow than addresses.
std::string describe(const Step& step, std::vector<const void*>& objects) {
    std::string text = "thread " + std::to_string(step.thread) + ": " + step.action;

    if (step.object != nullptr) {
        const auto index = std::ranges::find(objects, step.object) - objects.begin();
        if (index == std::ssize(objects)) {
            objects.push_back(step.object);
        }
        text += " #" + std::to_string(index + 1);
    }
    if (step.value) {
        text += " = " + (*step.value == UINT64_MAX ? "max" : std::to_string(*step.value));
    }
    if (step.where.line() != 0) {
        const std::string_view path = step.where.file_name();
        text.append("  (").append(path.substr(path.rfind('/') + 1));
        text += ":" + std::to_string(step.where.line()) + ")";
    }
    return text + "\n";
}

std::string describeFault() {
    std::string text = std::string(search.steps.back().action) + "\n";
    std::vector<const void*> objects;

    const size_t first = search.steps.size() - std::min(search.steps.size(), kMostPrintedSteps);
    for (size_t index = first; index < search.steps.size(); ++index) {
        text += "    " + describe(search.steps[index], objects);
    }
    return text;
}

}  // namespace

Exploration explore(void (*scenario)(), uint32_t mostDeviations) {
    Exploration exploration;
    search = {};

    do {
        search.depth = 0;
        search.deviationsLeft = mostDeviations;
        search.isChoosing = true;
        search.steps.clear();

        resetMemory();
        resetAtomics();
        runExecution(scenario);
        ++exploration.executions;
    } while (!search.hasFault && moveToNextPath());

    if (search.hasFault) {
        exploration.fault = describeFault();
    }
    return exploration;
}

size_t choose(size_t usual, size_t deviant) {
    const size_t count = usual + (search.deviationsLeft > 0 ? deviant : 0);
    if (count == 1 || !search.isChoosing) {
        return 0;
    }

    if (search.depth == search.path.size()) {
        search.path.push_back({0, count});
    }
    const Choice choice = search.path[search.depth++];
    if (choice.count != count) {
        fault("a replay went another way, so some state outlives an execution");
    }

    search.deviationsLeft -= choice.taken >= usual ? 1 : 0;
    return choice.taken;
}

void stopChoosing() {
    search.isChoosing = false;
}

void note(const char* action, const void* object, std::optional<uint64_t> value, Where where) {
    search.steps.push_back({currentThread(), action, object, value, where});

    if (search.steps.size() > kMostSteps) {
        fault("livelock: the execution does not end");
    }
}

void fault(const char* description, const void* object, Where where) {
    search.steps.push_back({currentThread(), description, object, std::nullopt, where});
    search.hasFault = true;
    abandonExecution();
}

}  // namespace baton::interleave
