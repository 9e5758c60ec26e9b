// VkFFT's transforms against the definition of the discrete Fourier transform.

#include <vkFFT.h>

#include <array>
#include <complex>
#include <numbers>
#include <random>

#include "support/test.hpp"

namespace baton::test {
namespace {

using Signal = std::vector<std::complex<double>>;
using Extent = std::array<uint64_t, 3>;

struct FourierCase {
    const char* name;
    Extent extent;
    bool isDouble = false;
    const char* vectorWidth = "auto";
};

Signal transformAxis(const Signal& input, size_t length, size_t stride) {
    Signal roots(length);
    for (size_t i = 0; i < length; ++i) {
        const double turns = static_cast<double>(i) / static_cast<double>(length);
        roots[i] = std::polar(1.0, -2 * std::numbers::pi * turns);
    }

    Signal output(input.size());
    for (size_t index = 0; index < input.size(); ++index) {
        const size_t frequency = index / stride % length;
        const size_t lineStart = index - frequency * stride;

        for (size_t time = 0; time < length; ++time) {
            output[index] += input[lineStart + time * stride] * roots[time * frequency % length];
        }
    }
    return output;
}

Signal referenceTransform(Signal signal, const Extent& extent) {
    size_t stride = 1;

    for (const uint64_t length : extent) {
        signal = transformAxis(signal, length, stride);
        stride *= length;
    }
    return signal;
}

// The root-mean-square error, relative to the signal.
template <typename Real>
double relativeError(std::span<std::complex<Real>> actual, const Signal& expected) {
    double error = 0;
    double energy = 0;

    for (size_t i = 0; i < expected.size(); ++i) {
        error += std::norm(std::complex<double>(actual[i]) - expected[i]);
        energy += std::norm(expected[i]);
    }
    return std::sqrt(error / energy);
}

// A transform in place. VkFFT keeps pointers to the handles.
class FourierPlan {
public:
    FourierPlan(const Device& device, const Buffer& buffer, const FourierCase& shape)
        : device_(device), buffer_(buffer), bufferBytes_(buffer.sizeBytes()) {
        VkFFTConfiguration configuration{};

        configuration.FFTdim = std::ranges::count_if(shape.extent, [](auto n) { return n > 1; });
        std::ranges::copy(shape.extent, configuration.size);
        configuration.doublePrecision = shape.isDouble ? 1 : 0;
        configuration.normalize = 1;
        configuration.physicalDevice = &physicalDevice_;
        configuration.device = &deviceHandle_;
        configuration.queue = &queue_;
        configuration.commandPool = const_cast<VkCommandPool*>(pool_.pointer());
        configuration.fence = const_cast<VkFence*>(fence_.pointer());
        configuration.buffer = &buffer_;
        configuration.bufferSize = &bufferBytes_;
        configuration.isCompilerInitialized = 1;

        if (const VkFFTResult result = initializeVkFFT(&application_, configuration)) {
            throw std::runtime_error("initializeVkFFT gave " + std::to_string(result));
        }
    }

    ~FourierPlan() { deleteVkFFT(&application_); }

    void runForward() { run(-1); }
    void runInverse() { run(1); }

private:
    void run(int direction) {
        Commands commands(device_);
        VkCommandBuffer handle = commands;
        VkFFTLaunchParams launch{.commandBuffer = &handle};

        ASSERT_EQ(VkFFTAppend(&application_, direction, &launch), VKFFT_SUCCESS);
        commands.run(device_.queue());
    }

    const Device& device_;
    VkPhysicalDevice physicalDevice_ = device_.physicalDevice();
    VkDevice deviceHandle_ = device_;
    VkQueue queue_ = device_.queue();
    Owned<VkCommandPool> pool_ = createCommandPool(device_);
    Fence fence_{device_};
    VkBuffer buffer_;
    uint64_t bufferBytes_;
    VkFFTApplication application_{};
};

template <typename Real>
void checkThereAndBack(const FourierCase& shape, double tolerance) {
    const Device device({.settings = {{"BATON_VECTOR_WIDTH", shape.vectorWidth}}});
    const size_t count = shape.extent[0] * shape.extent[1] * shape.extent[2];
    const Buffer buffer(device, count * sizeof(std::complex<Real>),
                        VK_BUFFER_USAGE_STORAGE_BUFFER_BIT);
    const auto samples = buffer.as<std::complex<Real>>();

    std::mt19937 random(count);
    std::uniform_real_distribution<Real> amplitude(-1, 1);
    for (std::complex<Real>& sample : samples) {
        sample = {amplitude(random), amplitude(random)};
    }
    const Signal original(samples.begin(), samples.end());

    FourierPlan plan(device, buffer, shape);
    plan.runForward();
    EXPECT_LT(relativeError(samples, referenceTransform(original, shape.extent)), tolerance);

    plan.runInverse();
    EXPECT_LT(relativeError(samples, original), tolerance);
}

class Fourier : public testing::TestWithParam<FourierCase> {
protected:
    static void SetUpTestSuite() { glslang_initialize_process(); }
    static void TearDownTestSuite() { glslang_finalize_process(); }
};

TEST_P(Fourier, MatchesTheReferenceThereAndBack) {
    if (GetParam().isDouble) {
        checkThereAndBack<double>(GetParam(), 1e-13);
    } else {
        checkThereAndBack<float>(GetParam(), 1e-5);
    }
}

INSTANTIATE_TEST_SUITE_P(VkFft, Fourier,
                         testing::Values(FourierCase{"Line", {1024, 1, 1}},
                                         FourierCase{"MixedRadices", {105, 1, 1}, false, "4"},
                                         FourierCase{"Doubles", {256, 1, 1}, true},
                                         FourierCase{"Plane", {64, 48, 1}, false, "8"},
                                         FourierCase{"Volume", {16, 8, 12}}),
                         [](const auto& test) { return test.param.name; });

}  // namespace
}  // namespace baton::test
