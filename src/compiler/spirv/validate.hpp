#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace baton::compiler::spirv {

struct ValidModule {
    std::vector<uint32_t> words;

    // If the original broke a rule that does not matter here, which one.
    std::string forgivenFault;
};

// Returns the module without its debug and non-semantic instructions, once that has passed the
// validator. Those are the parts that change from one release of a shader compiler to the next,
// so an older validator accepts what remains. With `prints`, debugPrintfEXT and strings stay.
ValidModule stripAndValidate(std::span<const uint32_t> words, bool prints);

}  // namespace baton::compiler::spirv
