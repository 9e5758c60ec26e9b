#include "growing_shaders.hpp"

#include <sstream>

#include "glsl/glsl.hpp"

namespace baton::test {
namespace {

constexpr GrowingShader kGrowingShaders[] = {
    {"copy_to_local",
     "struct S { uint a[$N]; }; layout(binding = 1) buffer B { S s[]; };"
     " void main() { S c = s[ID]; w[ID] = c.a[w[ID]]; }"},
    {"copy_in_buffer",
     "layout(binding = 1) buffer B { uint a[$N], b[$N]; };"
     " void main() { b = a; }"},
    {"copy_to_shared",
     "layout(binding = 1) buffer B { uint a[$N]; }; shared uint s[$N];"
     " void main() { s = a; barrier(); w[ID] = s[ID]; }"},
    {"pass_array",
     "uint[$N] f(uint a[$N]) { a[w[1]] = 3; return a; }"
     " void main() { uint a[$N]; a[w[ID]] = 1; w[ID] = f(a)[w[ID]]; }"},
    {"changed_table", "void main() { uint a[] = {@7 * $I, @}; a[w[ID]] = 1; w[ID] = a[w[1]]; }"},
    {"uniform_stores", "void main() { @w[$I] = 7 * $I;@ }"},
    {"strided_stores", "void main() { uint x = w[ID]; @w[ID * $N + $I] = x + $I;@ }"},
    {"vector_stores", "void main() { uint x = w[ID]; @w[ID + 1024 * $I] = x + $I;@ }"},
    {"private_stores", "void main() { uint x = w[ID], a[$N]; @a[$I] = x + $I;@ w[ID] = a[x]; }"},
    {"shared_stores",
     "shared uint s[$N + 64];"
     " void main() { uint x = w[ID]; @s[ID + $I] = x + $I;@ w[ID] = s[x]; }"},
    {"vector_loads", "void main() { uint x = 0; @x = 3 * x + w[ID + $I];@ w[ID] = x; }"},
    {"gathers", "void main() { uint x = ID; @x = w[x] + $I;@ w[ID] = x; }"},
    {"uniforms",
     "layout(binding = 1) uniform U { uvec4 u[$N]; };"
     " void main() { uint x = ID; @x = 3 * x + u[$I].x;@ w[ID] = x; }"},
    {"arithmetic", "void main() { float x = w[ID]; @x = x * x + $I.5;@ w[ID] = uint(x); }"},
    {"live_values",
     "void main() { uint x = w[ID]; @uint v$I = x = x * x + $I;@"
     " @x = 3 * x ^ v$I;@ w[ID] = x; }"},
    {"divergent_switch",
     "void main() { uint x = w[ID];"
     " switch (x) { @case $I: x = x * $I + 1; break;@ } w[ID] = x; }"},
    {"uniform_switch", "void main() { switch (w[0]) { @case $I: w[ID] = 3 * $I; break;@ } }"},
    {"selections", "void main() { uint x = w[ID]; @if (x > $I) w[ID] = $I;@ }"},
    {"returns", "void main() { uint x = w[ID]; @if (x == $I) { w[ID] = 3 * $I; return; }@ }"},
    {"loops", "void main() { uint x = w[ID]; @while (x > $I) x >>= 1; x *= 77;@ w[ID] = x; }"},
    {"barriers",
     "shared uint s[64]; void main() { uint x = w[ID];"
     " @s[ID & 63] = x; barrier(); x += s[$I % 64];@ w[ID] = x; }"},
    {"calls",
     "uint f(uint x) { if (x > 9) return x * x; return x + 1; }"
     " void main() { uint x = w[ID]; @x = f(x);@ w[ID] = x; }"},
    {"atomics", "void main() { @atomicAdd(w[$I], ID);@ }"},
    {"samples", "void main() { color = v; @color += texture(image, color.xy + $I);@ }",
     shader::Stage::Fragment},
    {"discards", "void main() { color = v; @if (color.x == $I) discard; color.x *= v.y;@ }",
     shader::Stage::Fragment},
    {"derivatives", "void main() { color = v; @color.x = dFdx(color.x) * v.y + $I;@ }",
     shader::Stage::Fragment},
};

constexpr char kGrowingComputePreamble[] = R"(#version 450
    #define ID gl_GlobalInvocationID.x
    layout(local_size_x = $L) in;
    layout(binding = 0) buffer W { uint w[]; };
)";

constexpr char kGrowingFragmentPreamble[] = R"(#version 450
    layout(binding = 4) uniform sampler2D image;
    layout(location = 0) in vec4 v;
    layout(location = 0) out vec4 color;
)";

std::string withNumber(std::string text, std::string_view mark, uint32_t number) {
    for (size_t at = text.find(mark); at != std::string::npos; at = text.find(mark, at)) {
        text.replace(at, mark.size(), std::to_string(number));
    }
    return text;
}

}  // namespace

Words GrowingShader::spirv(uint32_t size, uint32_t localSize) const {
    const bool isCompute = stage == shader::Stage::Compute;
    std::string source =
        isCompute ? withNumber(kGrowingComputePreamble, "$L", localSize) : kGrowingFragmentPreamble;

    std::istringstream parts(withNumber(pattern, "$N", size));
    bool isRepeated = false;
    for (std::string part; std::getline(parts, part, '@'); isRepeated = !isRepeated) {
        for (uint32_t i = 0; i < (isRepeated ? size : 1); ++i) {
            source += withNumber(part, "$I", i);
        }
    }
    return compileGlsl(source, isCompute ? GlslStage::Compute : GlslStage::Fragment);
}

std::span<const GrowingShader> growingShaders() {
    return kGrowingShaders;
}

}  // namespace baton::test
