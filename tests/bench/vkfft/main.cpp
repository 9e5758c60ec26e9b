// VkFFT's transforms, forward and back. A program of its own, as it links a GLSL compiler.

#include <vkFFT.h>

#include <algorithm>
#include <array>
#include <complex>
#include <numbers>
#include <random>

#include "bench/harness/gpu.hpp"
#include "bench/harness/row.hpp"

namespace baton::bench {
namespace {

using Complex = std::complex<float>;

struct Shape {
    uint32_t dimensions;
    std::array<size_t, 3> size;
    size_t batches = 1;

    size_t points() const { return size[0] * size[1] * size[2]; }
};

class Transform : public Workload {
public:
    explicit Transform(const Shape& shape)
        : shape_(shape), signal_(shape.points() * shape.batches) {
        std::mt19937 random(1);
        std::uniform_real_distribution<float> unit(-1, 1);
        std::ranges::generate(signal_, [&] { return Complex{unit(random), unit(random)}; });

        plan();
        thereAndBack_ = record({kForward, kInverse});

        // Doing nothing would also bring the signal back.
        loadSignal();
        gpu_.run(record({kForward}));
        verifySpectrum();
    }

    ~Transform() override { deleteVkFFT(&application_); }

    void run(benchmark::State& state) override {
        loadSignal();
        gpu_.run(thereAndBack_);

        for (auto _ : state) {
            loadSignal();
            const Stopwatch stopwatch;
            gpu_.run(thereAndBack_);
            state.SetIterationTime(stopwatch.seconds());
        }

        const auto isClose = [](Complex a, Complex b) { return std::abs(a - b) <= kTolerance; };
        expect(std::ranges::equal(buffer_.as<Complex>(), signal_, isClose),
               "the inverse transform did not restore the signal");
    }

private:
    static constexpr int kForward = -1;
    static constexpr int kInverse = 1;
    // Twiddle factors come from sines, which the specification lets be wrong by 2^-11.
    static constexpr double kTolerance = 1e-2;

    void plan() {
        VkFFTConfiguration configuration{};
        configuration.FFTdim = shape_.dimensions;
        std::ranges::copy(shape_.size, configuration.size);
        configuration.numberBatches = shape_.batches;
        configuration.normalize = 1;
        configuration.physicalDevice = &physicalDevice_;
        configuration.device = &device_;
        configuration.queue = &queue_;
        configuration.commandPool = &commandPool_;
        configuration.fence = &fence_;
        configuration.buffer = &buffer_.handle;
        configuration.bufferSize = &buffer_.sizeBytes;

        expect(initializeVkFFT(&application_, configuration) == VKFFT_SUCCESS, "VkFFT cannot plan");
    }

    VkCommandBuffer record(std::initializer_list<int> directions) {
        return gpu_.record([&](VkCommandBuffer commands) {
            for (const int direction : directions) {
                VkFFTLaunchParams launch{};
                launch.commandBuffer = &commands;
                expect(VkFFTAppend(&application_, direction, &launch) == VKFFT_SUCCESS,
                       "VkFFT cannot record");
            }
        });
    }

    void loadSignal() const { std::ranges::copy(signal_, buffer_.as<Complex>().begin()); }

    std::complex<double> directBin(size_t index) const {
        const size_t batchStart = index / shape_.points() * shape_.points();
        std::complex<double> sum;

        for (size_t point = 0; point < shape_.points(); ++point) {
            double turns = 0;
            size_t stride = 1;
            for (const size_t length : shape_.size) {
                const size_t product = (index / stride % length) * (point / stride % length);
                turns += static_cast<double>(product) / static_cast<double>(length);
                stride *= length;
            }
            sum += std::complex<double>(signal_[batchStart + point]) *
                   std::polar(1.0, -2 * std::numbers::pi * turns);
        }
        return sum;
    }

    void verifySpectrum() const {
        const double allowed = kTolerance * std::sqrt(shape_.points());
        std::mt19937 random(2);

        for (int sample = 0; sample < 8; ++sample) {
            const size_t index = random() % signal_.size();
            const std::complex<double> actual = buffer_.as<Complex>()[index];
            expect(std::abs(actual - directBin(index)) <= allowed,
                   "a bin of the spectrum is wrong");
        }
    }

    Shape shape_;
    std::vector<Complex> signal_;
    Gpu gpu_{{.compute = true}};
    Buffer buffer_ = gpu_.makeBuffer(signal_.size() * sizeof(Complex));

    // VkFFT keeps pointers to these.
    VkPhysicalDevice physicalDevice_ = gpu_.physicalDevice();
    VkDevice device_ = gpu_.device();
    VkQueue queue_ = gpu_.queue();
    VkCommandPool commandPool_ = gpu_.commandPool();
    VkFence fence_ = gpu_.makeFence();

    VkFFTApplication application_{};
    VkCommandBuffer thereAndBack_ = VK_NULL_HANDLE;
};

}  // namespace
}  // namespace baton::bench

int main(int argc, char** argv) {
    using namespace baton::bench;

    addStopwatchRow<Transform>("vkfft/1d", Shape{1, {1024, 1, 1}, 256});
    addStopwatchRow<Transform>("vkfft/2d", Shape{2, {512, 512, 1}});
    addStopwatchRow<Transform>("vkfft/3d", Shape{3, {64, 64, 64}});
    return runRows(argc, argv);
}
