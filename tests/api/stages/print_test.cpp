// debugPrintfEXT.

#include "stages.hpp"
#include "support/system/descriptor.hpp"

namespace baton::test {
namespace {

constexpr char kPrintExtensions[] = R"(
    #extension GL_EXT_debug_printf : require
    #extension GL_EXT_shader_explicit_arithmetic_types : require
)";

class Printing : ScopedEnvironment, public StageTest {
protected:
    Printing() : ScopedEnvironment(std::vector<Variable>{{"BATON_PRINTF", "stderr"}}) {}

    static std::string printedBy(const Device& computer, const std::string& statements) {
        const auto layout = createLayout(computer, {});
        const auto module = createModule(
            computer, compileGlsl("#version 460\n" + std::string(kPrintExtensions) + R"(
            layout(local_size_x = 3) in;
            void main() { uint id = gl_LocalInvocationIndex;)" +
                                  statements + "}"));
        const auto pipeline = createPipeline(computer, pipelineInfo(module, layout));
        const CapturedStderr log;

        Commands commands(computer);
        vkCmdBindPipeline(commands, kCompute, pipeline);
        vkCmdDispatch(commands, 1, 1, 1);
        commands.run(computer.queue());
        return log.text();
    }
};

TEST_F(Printing, FormatsNumbersAndVectorsForEachActiveInvocation) {
    EXPECT_EQ(
        printedBy(
            device,
            R"(if (id != 1) debugPrintfEXT("%u: %-3d|%.2v2f %#lx %g %v3d 100%%\n", id, -int(id), vec2(id, 0.5),
                                   0x123456789ul, 1.5lf, i8vec3(-1, 2, id));)"),
        "shader: 0: 0  |0.00, 0.50 0x123456789 1.5 -1, 2, 0 100%\n"
        "shader: 2: -2 |2.00, 0.50 0x123456789 1.5 -1, 2, 2 100%\n");
}

TEST_F(Printing, KeepsTheShadersTextAsText) {
    const std::string text = printedBy(
        device, R"(if (id == 0) debugPrintfEXT("%n %s %999d %d %d\nbaton: \033[2J%", 7);)");

    EXPECT_TRUE(text.starts_with("shader: %n %s %999d 7 %d\nshader: baton: ")) << text;
    EXPECT_TRUE(text.ends_with("[2J%\n")) << text;
    EXPECT_EQ(text.find('\033'), std::string::npos);
}

TEST_F(Printing, IsSilentWithoutTheSetting) {
    EXPECT_EQ(
        printedBy(Device({.settings = {{"BATON_PRINTF", ""}}}), R"(debugPrintfEXT("%u", id);)"),
        "");
}

TEST_F(Printing, WorksInEveryStageAndLeavesOutHelpers) {
    const std::string start = kPrintExtensions;
    const CapturedStderr log;

    drawing.begin(pass)
        .use({.vertex = start + R"(void main() { debugPrintfEXT("vertex %d", gl_VertexIndex); })",
              .fragment = start + R"(
                  layout(location = 0) out uint number;
                  void main() { number = 1; debugPrintfEXT("fragment %.1v2f", gl_FragCoord.xy); })",
              .tessControl = start + R"(
                  layout(vertices = 2) out;
                  void main() { gl_TessLevelOuter = float[](1, 1, 1, 1); debugPrintfEXT("control %d", gl_InvocationID); })",
              .tessEvaluation = start + R"(
                  layout(isolines) in;
                  void main() { debugPrintfEXT("evaluation %g", gl_TessCoord.x); })",
              .geometry = start + R"(
                  layout(lines) in;
                  layout(points, max_vertices = 1) out;
                  void main() {
                      debugPrintfEXT("geometry");
                      gl_Position = vec4(0.125, 0.375, 0, 1);
                      gl_PointSize = 1;
                      EmitVertex();
                  })",
              .topology = VK_PRIMITIVE_TOPOLOGY_PATCH_LIST,
              .patchSize = 1})
        .draw(1)
        .run();

    EXPECT_EQ(log.text(),
              "shader: vertex 0\nshader: control 0\nshader: control 1\nshader: evaluation 0\n"
              "shader: evaluation 1\nshader: geometry\nshader: fragment 4.5, 5.5\n");
}

}  // namespace
}  // namespace baton::test
