#include "api/pipeline/hot_variants.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <new>

#include "api/pipeline/compiled_code.hpp"
#include "base/clock.hpp"

namespace baton::api {

uint64_t HotVariants::Variant::agreementWith(const Values& other, uint32_t count) const {
    uint64_t equal = 0;

    for (uint32_t i = 0; i < count; ++i) {
        equal |= values[i] == other[i] ? uint64_t{1} << i : 0;
    }
    return equal & mask;
}

HotVariants::HotVariants(Device& device, const shader::CompileRequest& request,
                         const shader::HotPlan& plan)
    : device_(device),
      plan_(plan),
      isEager_(device.settings().specializing == Specializing::Always),
      spirv_(request.spirv.begin(), request.spirv.end()),
      entryPoint_(request.entryPoint),
      specializations_(request.specializations.begin(), request.specializations.end()),
      layout_(request.layout.begin(), request.layout.end()),
      options_(request.options) {
    options_.tier = shader::Tier::Hot;
}

// Null if the word is out of range.
const std::byte* HotVariants::addressOf(shader::Parameter parameter,
                                        const shader::Resources& resources) const {
    if (parameter.source == shader::Parameter::kPushConstants) {
        return resources.pushConstants + parameter.offsetBytes;
    }

    const shader::BindingLayout& binding =
        layout_[parameter.source - shader::Parameter::kFirstBinding];
    const std::byte* place = resources.sets[binding.set] + binding.offsetBytes;
    if (binding.kind == shader::DescriptorKind::InlineUniformBlock) {
        return place + parameter.offsetBytes;
    }

    shader::BufferDescriptor buffer;
    std::memcpy(&buffer, place, sizeof(buffer));
    if (parameter.offsetBytes + sizeof(uint32_t) > buffer.sizeBytes) {
        return nullptr;
    }

    const bool isDynamic = binding.kind == shader::DescriptorKind::DynamicBuffer;
    return buffer.address + parameter.offsetBytes +
           (isDynamic ? resources.dynamicOffsets[binding.set][binding.firstDynamicIndex] : 0);
}

std::optional<HotVariants::Values> HotVariants::readValues(
    const shader::DispatchArguments& arguments) const {
    Values values{};

    for (uint32_t i = 0; i < plan_.parameterCount; ++i) {
        const shader::Parameter parameter = plan_.parameters[i];

        if (parameter.source == shader::Parameter::kGroupLimit) {
            // Zero stands for 2^32.
            const uint64_t end = uint64_t{arguments.baseGroup[parameter.offsetBytes]} +
                                 arguments.groupCount[parameter.offsetBytes];
            values[i] = static_cast<uint32_t>(std::bit_ceil(end));
        } else if (const std::byte* word = addressOf(parameter, arguments.resources)) {
            std::memcpy(&values[i], word, sizeof(uint32_t));
        } else {
            return std::nullopt;
        }
    }
    return values;
}

const shader::LoadedKernel* HotVariants::find(const shader::DispatchArguments& arguments) {
    if (isEager_) {
        noteTime(arguments, uint64_t{plan_.compileUs} * kNsPerUs);
    }

    const auto ready = std::span(ready_).first(readyCount_.load(std::memory_order_acquire));
    const std::optional<Values> values = ready.empty() ? std::nullopt : readValues(arguments);
    if (!values) {
        return nullptr;
    }

    const auto match = std::ranges::find_if(ready, [&](const Variant* variant) {
        return variant->agreementWith(*values, plan_.parameterCount) == variant->mask;
    });
    return match != ready.end() ? &(*match)->code : nullptr;
}

// The first half of the variants are for exact values. After that, words keep changing, so a
// variant is for those that a dispatch shares with the most similar one. The last is for any
// values.
HotVariants::Variant& HotVariants::variantFor(const Values& values) {
    Variant* nearest = nullptr;
    uint64_t shared = 0;

    for (const std::unique_ptr<Variant>& variant : variants_) {
        const uint64_t agreement = variant->agreementWith(values, plan_.parameterCount);
        if (agreement == variant->mask) {
            return *variant;
        }
        if (std::popcount(agreement) >= std::popcount(shared)) {
            nearest = variant.get();
            shared = agreement;
        }
    }

    const bool isExact = variants_.size() < kMostVariants / 2;
    if (isExact || nearest->isClaimed) {
        nearest = variants_.emplace_back(std::make_unique<Variant>()).get();
        nearest->values = values;
        nearest->mask = ~uint64_t{0};
    }
    nearest->mask = isExact ? nearest->agreementWith(values, plan_.parameterCount)
                    : variants_.size() < kMostVariants ? shared
                                                       : 0;
    return *nearest;
}

// Compiling starts once the code has run for about half as long as that will take.
void HotVariants::noteTime(const shader::DispatchArguments& arguments, uint64_t spentNs) try {
    const std::optional<Values> values = readValues(arguments);
    if (!values) {
        return;
    }

    std::unique_lock lock(mutex_);
    Variant& variant = variantFor(*values);
    variant.spentNs += spentNs;
    if (variant.isClaimed || variant.spentNs < uint64_t{plan_.compileUs} * kNsPerUs / 2) {
        return;
    }
    variant.isClaimed = true;
    lock.unlock();

    if (isEager_) {
        compile(variant);
        return;
    }
    device_.backgroundCompiler().post([owner = weak_from_this(), &variant] {
        if (const std::shared_ptr<HotVariants> self = owner.lock()) {
            self->compile(variant);
        }
    });
} catch (const std::bad_alloc&) {
    // The first tier goes on serving.
    return;
}

// If anything fails, the first tier goes on serving.
void HotVariants::compile(Variant& variant) noexcept {
    std::array<shader::KnownParameter, shader::kMaxParameters> known{};
    size_t count = 0;
    for (uint64_t left = variant.mask; left != 0; left &= left - 1) {
        const int index = std::countr_zero(left);
        known[count++] = {plan_.parameters[index], variant.values[index]};
    }

    const shader::CompileRequest request{.spirv = spirv_,
                                         .entryPoint = entryPoint_,
                                         .specializations = specializations_,
                                         .layout = layout_,
                                         .options = options_,
                                         .parameters = std::span(known).first(count)};
    const Digest key = keyOf(request);

    // A child would inherit the compiler half loaded, or with its locks held.
    const std::lock_guard noFork(forkGate_);
    CompileResult result = recallCode(device_.physicalDevice(), key);
    if (!result.isSuccess()) {
        result = compileCode(device_.physicalDevice(), request, key);
    }

    if (result.isSuccess() &&
        variant.code.load(result.bytes) == shader::LoadedKernel::Status::Success) {
        const std::lock_guard lock(mutex_);
        const size_t index = readyCount_.load(std::memory_order_relaxed);
        ready_[index] = &variant;
        readyCount_.store(index + 1, std::memory_order_release);
    }
}

}  // namespace baton::api
