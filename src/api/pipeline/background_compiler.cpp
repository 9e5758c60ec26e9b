#include "api/pipeline/background_compiler.hpp"

#include <tuple>

namespace baton::api {

BackgroundCompiler::~BackgroundCompiler() {
    {
        const std::lock_guard lock(mutex_);
        isStopping_ = true;
    }
    changed_.notify_one();
    thread_.join();
}

void BackgroundCompiler::post(std::function<void()> job) {
    const std::lock_guard lock(mutex_);

    jobs_.push_back(std::move(job));
    changed_.notify_one();
    if (!thread_.isStarted()) {
        std::ignore = thread_.start<&BackgroundCompiler::work>(starter_, *this, "baton-compile");
    }
}

void BackgroundCompiler::work() {
    while (true) {
        std::unique_lock lock(mutex_);
        changed_.wait(lock, [&] { return isStopping_ || !jobs_.empty(); });
        if (isStopping_) {
            return;
        }

        const std::function<void()> job = std::move(jobs_.front());
        jobs_.pop_front();
        lock.unlock();
        job();
    }
}

}  // namespace baton::api
