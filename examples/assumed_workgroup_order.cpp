// Workgroups read what the first of them writes, which works if it happens to run first. See
// assumed_workgroup_order.comp.

#include <array>

#include "support/example.hpp"
#include "support/shader.hpp"

static constexpr auto kShader = std::to_array<uint32_t>({
#include "shaders/assumed_workgroup_order.comp.inc"
});

static void example(bool fixed) {
    expectFromShader(kShader, fixed, 42);
}

int main(int argumentCount, char** arguments) {
    return runExample(argumentCount, arguments, example);
}
