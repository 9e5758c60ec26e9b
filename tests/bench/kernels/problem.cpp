#include <algorithm>
#include <cmath>
#include <cstring>
#include <random>

#include "bench/kernels/kernel.hpp"

namespace baton::bench {

Problem::Problem(const Kernel& kernel, void* first, void* second, void* output)
    : kernel_(kernel),
      arrays_{first, second, output, kernel.outputCount, kernel.parameter, kernel.secondParameter} {
    std::mt19937 random(1);
    for (const auto& [input, words] : {std::pair{kernel.first, first}, {kernel.second, second}}) {
        for (size_t index = 0; index < input.wordCount; ++index) {
            const uint32_t word = input.shape(random());
            std::memcpy(static_cast<uint32_t*>(words) + index, &word, sizeof(word));
        }
    }

    expected_.resize(kernel.outputCount);
    for (size_t index = 0; index < expected_.size(); ++index) {
        expected_[index] = kernel.reference(arrays_, index);
    }
    spoilOutput();
}

void Problem::spoilOutput() const {
    std::memset(arrays_.output, 0xFF, kernel_.outputBytes());
}

void Problem::verifyOutput() const {
    for (size_t index = 0; index < expected_.size(); ++index) {
        const double expected = expected_[index];
        const double allowed = kernel_.tolerance * std::max(1.0, std::abs(expected));

        // Written so that a NaN fails.
        if (!(std::abs(actual(index) - expected) <= allowed)) {
            fail(kernel_.name + ": element " + std::to_string(index) + " is " +
                 std::to_string(actual(index)) + ", not " + std::to_string(expected));
        }
    }
}

double Problem::actual(size_t index) const {
    switch (kernel_.element) {
        case Element::Float:
            return static_cast<const float*>(arrays_.output)[index];
        case Element::Uint:
            return static_cast<const uint32_t*>(arrays_.output)[index];
        case Element::Unorm8:
            break;
    }
    return static_cast<const uint8_t*>(arrays_.output)[index] / 255.0;
}

}  // namespace baton::bench
