#include "glsl/glsl.hpp"

#include <glslang/Public/ResourceLimits.h>
#include <glslang/Public/ShaderLang.h>
#include <glslang/SPIRV/GlslangToSpv.h>

#include <stdexcept>

namespace baton::test {
namespace {

// In the order of GlslStage.
constexpr EShLanguage kLanguages[] = {EShLangVertex,   EShLangTessControl, EShLangTessEvaluation,
                                      EShLangGeometry, EShLangFragment,    EShLangCompute};

// glslang keeps its tables of built-in functions while this lives.
struct GlslangProcess {
    GlslangProcess() { glslang::InitializeProcess(); }
    ~GlslangProcess() { glslang::FinalizeProcess(); }
};

}  // namespace

std::vector<uint32_t> compileGlsl(const std::string& source, GlslStage stage) {
    static const GlslangProcess process;
    constexpr int kDefaultVersion = 460;
    constexpr auto kRules = static_cast<EShMessages>(EShMsgSpvRules | EShMsgVulkanRules);

    const EShLanguage language = kLanguages[static_cast<size_t>(stage)];
    const char* text = source.c_str();
    glslang::TShader shader(language);
    shader.setStrings(&text, 1);
    shader.setEnvInput(glslang::EShSourceGlsl, language, glslang::EShClientVulkan, 100);
    shader.setEnvClient(glslang::EShClientVulkan, glslang::EShTargetVulkan_1_2);
    shader.setEnvTarget(glslang::EShTargetSpv, glslang::EShTargetSpv_1_5);
    if (!shader.parse(GetDefaultResources(), kDefaultVersion, false, kRules)) {
        throw std::runtime_error(shader.getInfoLog() + source);
    }

    glslang::TProgram program;
    program.addShader(&shader);
    if (!program.link(kRules)) {
        throw std::runtime_error(program.getInfoLog() + source);
    }

    std::vector<uint32_t> words;
    glslang::GlslangToSpv(*program.getIntermediate(language), words);
    return words;
}

}  // namespace baton::test
