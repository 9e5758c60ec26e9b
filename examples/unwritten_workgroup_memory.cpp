// A shader counts in workgroup memory that it never cleared. See unwritten_workgroup_memory.comp.

#include <array>

#include "support/example.hpp"
#include "support/shader.hpp"

static constexpr auto kShader = std::to_array<uint32_t>({
#include "shaders/unwritten_workgroup_memory.comp.inc"
});

static void example(bool fixed) {
    expectFromShader(kShader, fixed, 64);
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
