// Compute shaders from submit to wait, and native code for the same results.

#include <cstdlib>

#include "bench/harness/row.hpp"
#include "bench/kernels/dispatch.hpp"
#include "bench/rows/rows.hpp"

namespace baton::bench {
namespace {

class OnDevice : public Workload {
public:
    explicit OnDevice(const Kernel& kernel) : gpu_(kernel.needs), dispatch_(gpu_, kernel) {
        // lavapipe compiles during the first dispatch.
        dispatch_.compile();
        dispatch_.run();
    }

    void run(benchmark::State& state) override {
        dispatch_.spoilOutput();
        for (auto _ : state) {
            dispatch_.run();
        }
        dispatch_.verifyOutput();
    }

private:
    Gpu gpu_;
    Dispatch dispatch_;
};

class Native : public Workload {
public:
    explicit Native(const Kernel& kernel)
        : compute_(kernel.native),
          first_(allocate(kernel.first.wordCount * sizeof(uint32_t))),
          second_(allocate(kernel.second.wordCount * sizeof(uint32_t))),
          output_(allocate(kernel.outputBytes())),
          problem_(kernel, first_.get(), second_.get(), output_.get()) {
        compute_(problem_.arrays());
    }

    void run(benchmark::State& state) override {
        problem_.spoilOutput();
        for (auto _ : state) {
            compute_(problem_.arrays());
        }
        problem_.verifyOutput();
    }

private:
    using Memory = std::unique_ptr<void, void (*)(void*)>;

    static Memory allocate(size_t sizeBytes) {
        void* memory = nullptr;
        expect(posix_memalign(&memory, 64, sizeBytes) == 0, "out of memory");
        return {memory, std::free};
    }

    void (*compute_)(const native::Arrays&);
    Memory first_;
    Memory second_;
    Memory output_;
    Problem problem_;
};

}  // namespace

void addKernelRows() {
    addRow<OnDevice>("dispatch/one_workgroup", tinySaxpy());

    for (Kernel& kernel : measuredKernels()) {
        addRow<Native>("native/" + kernel.name, kernel);
        addRow<OnDevice>("kernel/" + kernel.name, kernel);

        kernel.needs.robustBufferAccess = true;
        addRow<OnDevice>("robust/" + kernel.name, kernel);
    }
}

}  // namespace baton::bench
