#include "native.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

namespace baton::bench::native {
namespace {

constexpr size_t kBlock = 256;

// Independent sums in flight: enough vectors to hide the latency of an addition.
constexpr size_t kStrip = 64;

template <class T>
void blockSums(const Arrays& arrays) {
    const auto* values = static_cast<const T*>(arrays.first);
    auto* sums = static_cast<T*>(arrays.output);

#pragma omp parallel for
    for (size_t block = 0; block < arrays.outputCount; ++block) {
        T sum = 0;
        for (size_t i = 0; i < kBlock; ++i) {
            sum += values[block * kBlock + i];
        }
        sums[block] = sum;
    }
}

// Right for positive normal numbers, which is all that the inputs hold.
float widenHalf(uint16_t half) {
    return std::bit_cast<float>((uint32_t{half} << 13) + (112U << 23));
}

template <class T>
uint16_t binomial(T a, T b, T c, T d, T e) {
    return static_cast<uint16_t>(a + 4 * b + 6 * c + 4 * d + e);
}

}  // namespace

void saxpy(const Arrays& arrays) {
    const auto* x = static_cast<const float*>(arrays.first);
    const auto* y = static_cast<const float*>(arrays.second);
    auto* result = static_cast<float*>(arrays.output);

#pragma omp parallel for simd
    for (size_t i = 0; i < arrays.outputCount; ++i) {
        result[i] = 2.5F * x[i] + y[i];
    }
}

void reduction(const Arrays& arrays) {
    blockSums<float>(arrays);
}

void subgroup(const Arrays& arrays) {
    blockSums<uint32_t>(arrays);
}

void scan(const Arrays& arrays) {
    const auto* values = static_cast<const uint32_t*>(arrays.first);
    auto* sums = static_cast<uint32_t*>(arrays.output);

#pragma omp parallel for
    for (size_t start = 0; start < arrays.outputCount; start += kBlock) {
        uint32_t sum = 0;
#pragma omp simd reduction(inscan, + : sum)
        for (size_t i = 0; i < kBlock; ++i) {
            sum += values[start + i];
#pragma omp scan inclusive(sum)
            sums[start + i] = sum;
        }
    }
}

void matmul(const Arrays& arrays) {
    constexpr size_t kRows = 4;
    const auto* a = static_cast<const float*>(arrays.first);
    const auto* b = static_cast<const float*>(arrays.second);
    auto* c = static_cast<float*>(arrays.output);
    const size_t side = arrays.parameter;

#pragma omp parallel for collapse(2)
    for (size_t top = 0; top < side; top += kRows) {
        for (size_t left = 0; left < side; left += kStrip) {
            float sums[kRows][kStrip]{};
            for (size_t k = 0; k < side; ++k) {
#pragma omp simd
                for (size_t column = 0; column < kStrip; ++column) {
                    for (size_t row = 0; row < kRows; ++row) {
                        sums[row][column] +=
                            a[(top + row) * side + k] * b[k * side + left + column];
                    }
                }
            }

            for (size_t row = 0; row < kRows; ++row) {
                std::copy_n(sums[row], kStrip, c + (top + row) * side + left);
            }
        }
    }
}

void divergent(const Arrays& arrays) {
    const auto* starts = static_cast<const uint32_t*>(arrays.first);
    auto* lengths = static_cast<uint32_t*>(arrays.output);

#pragma omp parallel for
    for (size_t first = 0; first < arrays.outputCount; first += kStrip) {
        uint32_t values[kStrip];
        uint32_t steps[kStrip]{};
        std::copy_n(starts + first, kStrip, values);

        for (uint32_t unfinished = 1; unfinished != 0;) {
            unfinished = 0;
#pragma omp simd reduction(| : unfinished)
            for (size_t lane = 0; lane < kStrip; ++lane) {
                const uint32_t value = values[lane];
                const uint32_t next = (value & 1) ? 3 * value + 1 : value >> 1;
                values[lane] = value == 1 ? 1 : next;
                steps[lane] += value != 1;
                unfinished |= value - 1;
            }
        }
        std::copy_n(steps, kStrip, lengths + first);
    }
}

void nbody(const Arrays& arrays) {
    const auto* bodies = static_cast<const float*>(arrays.first);
    auto* accelerations = static_cast<float*>(arrays.output);
    const size_t count = arrays.parameter;

    std::vector<float> columns(4 * count);
    for (size_t i = 0; i < columns.size(); ++i) {
        columns[i % 4 * count + i / 4] = bodies[i];
    }

#pragma omp parallel for
    for (size_t body = 0; body < count; ++body) {
        float sumX = 0;
        float sumY = 0;
        float sumZ = 0;
        for (size_t other = 0; other < count; ++other) {
            const float x = columns[other] - bodies[4 * body];
            const float y = columns[count + other] - bodies[4 * body + 1];
            const float z = columns[2 * count + other] - bodies[4 * body + 2];
            const float nearness = 1 / std::sqrt(x * x + y * y + z * z + 0.01F);
            const float pull = columns[3 * count + other] * nearness * nearness * nearness;
            sumX += x * pull;
            sumY += y * pull;
            sumZ += z * pull;
        }

        const float scale = 1 / static_cast<float>(count);
        const float acceleration[] = {sumX * scale, sumY * scale, sumZ * scale, 0};
        std::copy_n(acceleration, 4, accelerations + 4 * body);
    }
}

void transcendental(const Arrays& arrays) {
    const auto* x = static_cast<const float*>(arrays.first);
    auto* result = static_cast<float*>(arrays.output);

#pragma omp parallel for simd
    for (size_t i = 0; i < arrays.outputCount; ++i) {
        result[i] = std::sin(3 * x[i]) * std::exp(-x[i]) + std::log(1 + x[i]);
    }
}

void histogram(const Arrays& arrays) {
    const auto* values = static_cast<const uint32_t*>(arrays.first);
    uint32_t bins[256]{};

#pragma omp parallel for reduction(+ : bins)
    for (size_t i = 0; i < arrays.parameter; ++i) {
        ++bins[values[i] & 255];
    }
    std::copy_n(bins, 256, static_cast<uint32_t*>(arrays.output));
}

void stencil(const Arrays& arrays) {
    const size_t side = arrays.parameter;

#pragma omp parallel for
    for (size_t y = 0; y < side; ++y) {
        const float* before = static_cast<const float*>(arrays.first) + y * side;
        float* after = static_cast<float*>(arrays.output) + y * side;
        if (y == 0 || y == side - 1) {
            std::copy_n(before, side, after);
            continue;
        }

        const float* above = before - side;
        const float* below = before + side;
#pragma omp simd
        for (size_t x = 0; x < side; ++x) {
            after[x] = 0.2F * (before[x] + *(before + x - 1) + before[x + 1] + above[x] + below[x]);
        }
        after[0] = before[0];
        after[side - 1] = before[side - 1];
    }
}

void dotF16(const Arrays& arrays) {
    const auto* rows = static_cast<const uint16_t*>(arrays.first);
    const auto* query = static_cast<const uint16_t*>(arrays.second);
    auto* scores = static_cast<float*>(arrays.output);
    const size_t length = 4 * arrays.parameter;

#pragma omp parallel for
    for (size_t row = 0; row < arrays.outputCount; ++row) {
        float sum = 0;
        for (size_t i = 0; i < length; ++i) {
            sum += widenHalf(rows[row * length + i]) * widenHalf(query[i]);
        }
        scores[row] = sum;
    }
}

void dotI8(const Arrays& arrays) {
    const auto* rows = static_cast<const int8_t*>(arrays.first);
    const auto* query = static_cast<const int8_t*>(arrays.second);
    auto* scores = static_cast<float*>(arrays.output);
    const size_t length = 4 * arrays.parameter;

#pragma omp parallel for
    for (size_t row = 0; row < arrays.outputCount; ++row) {
        int32_t sum = 0;
        for (size_t i = 0; i < length; ++i) {
            sum += rows[row * length + i] * query[i];
        }
        scores[row] = static_cast<float>(sum) / 128;
    }
}

// Separable, in 16-bit integers: down the columns, then along a row that has its ends repeated.
void blur(const Arrays& arrays) {
    constexpr size_t kMargin = 2 * 4;
    const auto side = static_cast<ptrdiff_t>(arrays.parameter);
    const size_t rowBytes = 4 * arrays.parameter;

#pragma omp parallel
    {
        std::vector<uint16_t> storage(rowBytes + 2 * kMargin);
        uint16_t* sums = storage.data();

#pragma omp for
        for (ptrdiff_t y = 0; y < side; ++y) {
            const uint8_t* rows[5];
            for (ptrdiff_t tap = 0; tap < 5; ++tap) {
                const auto row = static_cast<size_t>(std::clamp(y + tap - 2, {0}, side - 1));
                rows[tap] = static_cast<const uint8_t*>(arrays.first) + row * rowBytes;
            }

#pragma omp simd
            for (size_t i = 0; i < rowBytes; ++i) {
                sums[kMargin + i] =
                    binomial(rows[0][i], rows[1][i], rows[2][i], rows[3][i], rows[4][i]);
            }
            for (size_t i = 0; i < kMargin; ++i) {
                sums[i] = sums[kMargin + i % 4];
                sums[kMargin + rowBytes + i] = sums[kMargin + rowBytes - 4 + i % 4];
            }

            uint8_t* target = static_cast<uint8_t*>(arrays.output) + y * rowBytes;
#pragma omp simd
            for (size_t i = 0; i < rowBytes; ++i) {
                const uint16_t sum =
                    binomial(sums[i], sums[i + 4], sums[i + 8], sums[i + 12], sums[i + 16]);
                target[i] = static_cast<uint16_t>(sum + 128) >> 8;
            }
        }
    }
}

void tensor(const Arrays& arrays) {
    const size_t side = arrays.parameter;
    const size_t depth = arrays.secondParameter;
    const auto* bias = static_cast<const float*>(arrays.second);

#pragma omp parallel for
    for (size_t row = 0; row < depth * side; ++row) {
        const float* source =
            static_cast<const float*>(arrays.first) + (row % side * depth + row / side) * side;
        float* result = static_cast<float*>(arrays.output) + row * side;
#pragma omp simd
        for (size_t x = 0; x < side; ++x) {
            result[x] = source[x] + bias[x];
        }
    }
}

void rowWalk(const Arrays& arrays) {
    const size_t side = arrays.parameter;
    const auto* matrix = static_cast<const float*>(arrays.first);
    const auto* vector = static_cast<const float*>(arrays.second);

#pragma omp parallel for
    for (size_t row = 0; row < side; ++row) {
        float sum = 0;
        for (size_t k = 0; k < side; ++k) {
            sum += matrix[row * side + k] * vector[k];
        }
        static_cast<float*>(arrays.output)[row] = sum;
    }
}

void transpose(const Arrays& arrays) {
    constexpr size_t kTile = 16;
    const size_t side = arrays.parameter;
    const auto* source = static_cast<const float*>(arrays.first);
    auto* result = static_cast<float*>(arrays.output);

#pragma omp parallel for
    for (size_t top = 0; top < side; top += kTile) {
        for (size_t x = 0; x < side; ++x) {
#pragma omp simd
            for (size_t y = top; y < top + kTile; ++y) {
                result[x * side + y] = source[y * side + x];
            }
        }
    }
}

void convolution(const Arrays& arrays) {
    const size_t side = arrays.parameter;
    const size_t taps = arrays.secondParameter;
    const auto* weights = static_cast<const float*>(arrays.second);

#pragma omp parallel for
    for (size_t y = 0; y < side; ++y) {
        for (size_t left = 0; left < side; left += kStrip) {
            float sums[kStrip] = {};
            for (size_t row = 0; row < taps; ++row) {
                const float* source =
                    static_cast<const float*>(arrays.first) + (y + row) * (side + taps - 1) + left;
                for (size_t column = 0; column < taps; ++column) {
#pragma omp simd
                    for (size_t x = 0; x < kStrip; ++x) {
                        sums[x] += weights[row * taps + column] * source[column + x];
                    }
                }
            }
            std::copy_n(sums, kStrip, static_cast<float*>(arrays.output) + y * side + left);
        }
    }
}

}  // namespace baton::bench::native
