#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace baton::test {

enum class GlslStage { Vertex, TessControl, TessEvaluation, Geometry, Fragment, Compute };

// A shader as unoptimised SPIR-V 1.5. Throws with glslang's message if it is wrong.
std::vector<uint32_t> compileGlsl(const std::string& source, GlslStage stage = GlslStage::Compute);

}  // namespace baton::test
