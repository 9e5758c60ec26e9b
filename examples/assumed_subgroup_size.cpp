// A shader adds up at most eight subgroups, which is all of them only if they are large. See
// assumed_subgroup_size.comp.

#include <array>

#include "support/example.hpp"
#include "support/shader.hpp"

static constexpr auto kShader = std::to_array<uint32_t>({
#include "shaders/assumed_subgroup_size.comp.inc"
});

static void example(bool fixed) {
    expectFromShader(kShader, fixed, 64);
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
