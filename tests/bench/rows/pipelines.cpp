// From SPIR-V to a first result. Each row is meaningful only as the first of its process.

#include <malloc.h>

#include "bench/harness/machine.hpp"
#include "bench/harness/row.hpp"
#include "bench/kernels/dispatch.hpp"
#include "bench/rows/rows.hpp"

namespace baton::bench {
namespace {

VkPipelineCache makeCache(Gpu& gpu, const std::vector<char>& data) {
    return gpu.make(vkCreatePipelineCache, vkDestroyPipelineCache,
                    {.sType = VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO,
                     .initialDataSize = data.size(),
                     .pInitialData = data.data()});
}

std::vector<char> compileToCache(const Kernel& kernel) {
    Gpu gpu(kernel.needs);
    Dispatch dispatch(gpu, kernel);
    VkPipelineCache cache = makeCache(gpu, {});
    dispatch.compile(cache);
    dispatch.run();

    return pipelineCacheData(gpu.device(), cache);
}

// Another process compiles, so that nothing but the data can help this one.
std::vector<char> cacheDataFor(const Kernel& kernel) {
    return computeInChild([&] { return compileToCache(kernel); });
}

enum class Start { Cold, AfterAnotherShader, FromCache };

class FirstResult : public Workload {
public:
    FirstResult(const Kernel& kernel, Start start)
        : cacheData_(start == Start::FromCache ? cacheDataFor(kernel) : std::vector<char>()),
          gpu_(kernel.needs),
          dispatch_(gpu_, kernel) {
        // Starting the queue belongs to the row "startup".
        gpu_.run(gpu_.record([](VkCommandBuffer) {}));

        if (start == Start::AfterAnotherShader) {
            Dispatch other(gpu_, tinySaxpy());
            other.compile();
            other.run();
        }
    }

    void run(benchmark::State& state) override {
        malloc_trim(0);
        resetPeakResident();
        const double residentBytes = statusBytes("VmRSS");

        for (auto _ : state) {
            const Stopwatch stopwatch;
            dispatch_.compile(cacheData_.empty() ? VK_NULL_HANDLE : makeCache(gpu_, cacheData_));
            dispatch_.run();
            state.SetIterationTime(stopwatch.seconds());
        }

        state.counters["peak_growth_bytes"] = statusBytes("VmHWM") - residentBytes;
        dispatch_.verifyOutput();
    }

private:
    std::vector<char> cacheData_;
    Gpu gpu_;
    Dispatch dispatch_;
};

void addFirstResultRow(const std::string& name, const Kernel& kernel, Start start) {
    addStopwatchRow<FirstResult>(name, kernel, start)->Iterations(1)->Repetitions(1);
}

}  // namespace

void addPipelineRows() {
    addFirstResultRow("pipeline/cold", tinyMatmul(), Start::Cold);
    addFirstResultRow("pipeline/second", tinyMatmul(), Start::AfterAnotherShader);
    addFirstResultRow("pipeline/cached", tinyMatmul(), Start::FromCache);
    addFirstResultRow("growth/shader/1x", longKernel(false), Start::AfterAnotherShader);
    addFirstResultRow("growth/shader/10x", longKernel(true), Start::AfterAnotherShader);
}

}  // namespace baton::bench
