// Usage: baton_interleave [--deeper] [SCENARIO...]
// Each --deeper allows one more deviation in an execution, and takes ten to a hundred times as
// long.

#include <algorithm>
#include <cstdio>
#include <string_view>
#include <vector>

#include "interleave/scenarios/scenario.hpp"

using namespace baton::interleave;

int main(int argc, char** argv) {
    std::vector<Scenario> known;
    std::ranges::copy(counterScenarios(), std::back_inserter(known));
    std::ranges::copy(queueScenarios(), std::back_inserter(known));

    std::vector<Scenario> chosen;
    uint32_t extraDeviations = 0;

    for (const std::string_view argument : std::span(argv + 1, argv + argc)) {
        const auto named = std::ranges::find(known, argument, &Scenario::name);

        if (argument == "--deeper") {
            ++extraDeviations;
        } else if (named != known.end()) {
            chosen.push_back(*named);
        } else {
            std::fprintf(stderr, "There is no scenario '%s'. They are:\n", argument.begin());
            for (const Scenario& scenario : known) {
                std::fprintf(stderr, "    %s\n", scenario.name);
            }
            return 2;
        }
    }

    bool allPassed = true;
    for (const Scenario& scenario : chosen.empty() ? known : chosen) {
        const uint32_t deviations = scenario.deviations + extraDeviations;
        const Exploration result = explore(scenario.run, deviations);

        std::printf("%s: %s executions with up to %u deviations: %s", scenario.name,
                    std::to_string(result.executions).c_str(), deviations,
                    result.fault.empty() ? "no fault\n" : result.fault.c_str());
        std::fflush(stdout);
        allPassed &= result.fault.empty();
    }
    return allPassed ? 0 : 1;
}
