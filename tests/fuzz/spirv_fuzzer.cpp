// Compiles any bytes as SPIR-V. A refusal is fine; a crash or an internal error is a finding.
// Start it on a folder of .spv files.
#include <algorithm>
#include <array>
#include <cstring>
#include <random>

#include "compiler/compile.hpp"
#include "compiler/error.hpp"

namespace {

using baton::shader::BindingLayout;
using baton::shader::DescriptorKind;

constexpr size_t kHeaderWords = 5;

std::vector<uint32_t> wordsOf(const uint8_t* bytes, size_t size) {
    std::vector<uint32_t> words(size / sizeof(uint32_t));
    std::copy_n(bytes, words.size() * sizeof(uint32_t), reinterpret_cast<uint8_t*>(words.data()));
    return words;
}

}  // namespace

extern "C" size_t LLVMFuzzerMutate(uint8_t* bytes, size_t size, size_t maxSize);

// Few changes of single bytes get past the validator. Most here swap an id or an opcode for a
// neighbour's, which often does.
extern "C" size_t LLVMFuzzerCustomMutator(uint8_t* bytes, size_t size, size_t maxSize,
                                          unsigned seed) {
    std::minstd_rand random(seed);
    std::vector<uint32_t> words = wordsOf(bytes, size);
    if (words.size() <= kHeaderWords || random() % 8 == 0) {
        return LLVMFuzzerMutate(bytes, size, maxSize);
    }

    const size_t at = kHeaderWords + random() % (words.size() - kHeaderWords);
    if (random() % 2 == 0) {
        words[at] += random() % 17 - 8;
    } else {
        words[at] = words[std::min(at + random() % 64, words.size() - 1) - random() % kHeaderWords];
    }
    std::memcpy(bytes, words.data(), words.size() * sizeof(uint32_t));
    return size;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
    const std::vector<uint32_t> words = wordsOf(bytes, size);

    // The header's generator word means nothing to the compiler, so it picks the options.
    const uint32_t choice = words.size() > 2 ? words[2] : 0;
    std::array<BindingLayout, 8> layout;
    for (uint32_t i = 0; i < layout.size(); ++i) {
        layout[i] = {.binding = i,
                     .kind = i < 6 ? DescriptorKind::Buffer : DescriptorKind::Image,
                     .count = 4,
                     .offsetBytes = 4 * i * baton::shader::kDescriptorBytes};
    }

    try {
        baton::compiler::compile({.spirv = words,
                                  .entryPoint = "main",
                                  .layout = layout,
                                  .options = {.vectorWidth = 4U << size / 4 % 3,
                                              .robustBufferAccess = choice & 1,
                                              .allVarying = choice >> 2 & 1}});
    } catch (const baton::compiler::CompileError& error) {
        if (error.status() == baton::shader::CompileStatus::InternalError) {
            throw;
        }
    }
    return 0;
}
