#include "bench/harness/row.hpp"

#include "bench/harness/check.hpp"

namespace baton::bench {
namespace {

std::unique_ptr<Workload> liveWorkload;
std::string liveRowName;

void releaseWorkload() {
    liveWorkload.reset();
    liveRowName.clear();
}

}  // namespace

Row* registerRow(const std::string& name, std::function<std::unique_ptr<Workload>()> make) {
    auto run = [name, make = std::move(make)](benchmark::State& state) {
        if (liveRowName != name) {
            releaseWorkload();
            try {
                liveWorkload = make();
            } catch (const Unsupported& lack) {
                state.SkipWithError(lack.what());
                return;
            }
            liveRowName = name;
        }

        liveWorkload->run(state);
    };

    return benchmark::RegisterBenchmark(name.c_str(), std::move(run))->MeasureProcessCPUTime();
}

int runRows(int argc, char** argv) {
    benchmark::Initialize(&argc, argv);
    if (benchmark::ReportUnrecognizedArguments(argc, argv)) {
        return 1;
    }

    benchmark::RunSpecifiedBenchmarks();
    releaseWorkload();
    benchmark::Shutdown();
    return 0;
}

}  // namespace baton::bench
