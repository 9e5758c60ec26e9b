// The interface of the compiler module, which the driver loads when it first needs it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "shader/descriptors.hpp"
#include "shader/parameters.hpp"

namespace baton::shader {

// Raised whenever a header of this folder changes in a way that compiled code can see.
inline constexpr uint32_t kContractVersion = 3;

inline constexpr char kCompilerFileName[] = "libbaton_compiler.so";
inline constexpr char kCompilerEntryName[] = "batonCompileShader";

// The constant's bytes, zero-extended.
struct Specialization {
    uint64_t constantId = 0;
    uint64_t bits = 0;
};

enum class Stage : uint32_t { Compute, Vertex, Fragment, Control, Evaluation, Geometry };

// It has no padding, so its bytes can be hashed.
struct CompileOptions {
    Stage stage = Stage::Compute;

    // 4, 8 or 16: the device's subgroup size, and the widest instruction set to use. On x86-64,
    // 8 holds the code to AVX2 and 4 to SSE. Any width works on any CPU.
    uint32_t vectorWidth = 4;

    // 4, 8 or 16 when the pipeline requires that subgroup size, otherwise 0.
    uint32_t requiredSubgroupSize = 0;

    uint32_t robustBufferAccess = 0;

    // With N above 0, a workgroup's subgroups run downwards and around, from N - 1 past the last.
    // It does not apply to a shader whose subgroups may wait for each other.
    uint32_t subgroupOrder = 0;

    // Nonzero turns off the analysis of uniform and affine values.
    uint32_t allVarying = 0;

    // Nonzero has each lane load on its own, in place of the CPU's gather instructions.
    uint32_t avoidsGathers = 0;

    // The ProbeOptions of shader/probe.hpp.
    uint32_t probes = 0;

    // For a control stage that declares no OutputVertices: those of the evaluation stage.
    uint32_t partnersPatchSize = 0;

    // Where debugPrintfEXT writes. With zero, it does nothing.
    uint32_t printDescriptor = 0;

    // Only a compute shader has more than one.
    Tier tier = Tier::Only;
};

struct CompileRequest {
    uint32_t contractVersion = kContractVersion;
    std::span<const uint32_t> spirv;
    std::string_view entryPoint;
    std::span<const Specialization> specializations;
    PipelineLayout layout;
    CompileOptions options;
    // For the hot tier: any of those that the first one lists.
    std::span<const KnownParameter> parameters;
};

enum class CompileStatus : uint32_t {
    Success,
    InvalidShader,
    UnsupportedShader,
    ShaderTooLarge,
    OutOfMemory,
    InternalError,
};

// Called once, on the calling thread, with the code blob or else the text of the error. The bytes
// are valid only during the call. It must not throw.
using CompileOutput = void (*)(void* context, const std::byte* bytes, size_t sizeBytes);

// The module's one exported function. Any number of threads may call it at once, and it throws
// nothing. The module must stay loaded once it has been called (RTLD_NODELETE).
using CompileFunction = CompileStatus (*)(const CompileRequest* request, CompileOutput output,
                                          void* context);

}  // namespace baton::shader
