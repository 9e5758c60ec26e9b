#pragma once

#include <atomic>
#include <map>
#include <memory>

#include "api/pipeline/compile_job.hpp"

namespace baton::api {

// The stages of one create call, compiled side by side before its pipelines are made. They are then
// made in order on the program's thread, which alone runs its callbacks and reports errors.
class CompileBatch : Immovable {
public:
    struct Outcome {
        CompileResult result;
        uint64_t durationNs = 0;
    };

    explicit CompileBatch(Device& device) : device_(device) {}

    // Leaves out a stage that is added already, is in the pipeline's cache or may not be compiled.
    void add(const PipelineCreation& creation, const StageSource& stage);
    void run();

    // Of a stage that was not left out. No cache ever loses code, so none that is needed was.
    const Outcome& outcomeOf(const Digest& key) const { return outcomes_.at(key); }

private:
    struct Pending {
        std::unique_ptr<CompileJob> job;
        Digest key;
        Outcome* outcome;
    };

    void work();

    Device& device_;
    std::map<Digest, Outcome> outcomes_;
    std::vector<Pending> pending_;
    std::atomic<size_t> nextPending_ = 0;
};

}  // namespace baton::api
