#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "api/device/device.hpp"
#include "base/os/fork_gate.hpp"
#include "exec/compute/dispatch.hpp"
#include "shader/code_blob.hpp"

namespace baton::api {

// The hot tier of one compute pipeline: see shader/parameters.hpp. It keeps a copy of the request,
// since the program's objects may go. The driver's threads use it, so it is made with malloc.
class HotVariants final : public exec::FasterCode,
                          public std::enable_shared_from_this<HotVariants> {
public:
    HotVariants(Device& device, const shader::CompileRequest& request, const shader::HotPlan& plan);

    const shader::LoadedKernel* find(const shader::DispatchArguments& arguments) override;
    void noteTime(const shader::DispatchArguments& arguments, uint64_t spentNs) override;

private:
    static constexpr size_t kMostVariants = 32;

    using Values = std::array<uint32_t, shader::kMaxParameters>;

    // Only `code` changes once it is claimed for compiling.
    struct Variant {
        // A bit for each parameter that it is for, and that has its value.
        uint64_t agreementWith(const Values& other, uint32_t count) const;

        uint64_t mask = 0;
        Values values{};
        uint64_t spentNs = 0;
        bool isClaimed = false;
        shader::LoadedKernel code;
    };

    std::optional<Values> readValues(const shader::DispatchArguments& arguments) const;
    const std::byte* addressOf(shader::Parameter parameter,
                               const shader::Resources& resources) const;
    Variant& variantFor(const Values& values);
    void compile(Variant& variant) noexcept;

    Device& device_;
    const shader::HotPlan plan_;
    const bool isEager_;

    const std::vector<uint32_t> spirv_;
    const std::string entryPoint_;
    const std::vector<shader::Specialization> specializations_;
    const std::vector<shader::BindingLayout> layout_;
    shader::CompileOptions options_;

    const ForkGate forkGate_;
    std::mutex mutex_;
    std::vector<std::unique_ptr<Variant>> variants_;

    // Those that have code. It only grows, under the lock, and storing the count publishes them.
    std::array<const Variant*, kMostVariants> ready_{};
    std::atomic<size_t> readyCount_ = 0;
};

}  // namespace baton::api
