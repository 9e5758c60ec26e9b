#include "stage_runner.hpp"

#include <stdexcept>

namespace baton::test {
namespace {

constexpr char kStagePreamble[] = R"(#version 460
#extension GL_ARB_shader_stencil_export : enable
#extension GL_ARB_shader_viewport_layer_array : enable
#extension GL_ARB_sparse_texture_clamp : enable
#extension GL_EXT_demote_to_helper_invocation : enable
#extension GL_EXT_device_group : enable
#extension GL_EXT_multiview : enable
#extension GL_EXT_shader_explicit_arithmetic_types : enable
#extension GL_EXT_terminate_invocation : enable
#extension GL_KHR_shader_subgroup_arithmetic : enable
#extension GL_KHR_shader_subgroup_quad : enable
)";

std::vector<uint32_t> slotsWithRows(std::span<const shader::Row> rows) {
    std::vector<uint32_t> slots;
    for (uint32_t slot = 0; slot < rows.size(); ++slot) {
        if (rows[slot] != 0) {
            slots.push_back(slot);
        }
    }
    return slots;
}

size_t bytesOfRecords(const shader::StageInterface& interface, uint32_t recordCount) {
    return sizeof(LaneWords) * interface.rowCount * recordCount;
}

}  // namespace

Words stageGlsl(GlslStage stage, const std::string& source) {
    return compileGlsl(kStagePreamble + source, stage);
}

Words vertexGlsl(const std::string& source) {
    return stageGlsl(GlslStage::Vertex, source);
}

Words fragmentGlsl(const std::string& source) {
    return stageGlsl(GlslStage::Fragment, source);
}

StageRun::StageRun(const Words& spirv, const shader::CompileOptions& options, uint32_t recordCount)
    : Kernel(spirv, options),
      recordCount_(recordCount),
      records_(bytesOfRecords(interface(), recordCount)) {
    std::memset(records_.data(), 0x5a, bytesOfRecords(interface(), recordCount));
    for (uint32_t record = 0; record < recordCount; ++record) {
        setLanesOf(record, 0xffff, 0xffff);
    }
}

std::vector<uint32_t> StageRun::inputSlots() const {
    return slotsWithRows(interface().inputRows);
}

std::vector<uint32_t> StageRun::outputSlots() const {
    return slotsWithRows(interface().outputRows);
}

void StageRun::setLanesOf(uint32_t record, LaneMask active, LaneMask live) {
    header(record).active = active;
    header(record).live = live;
}

void StageRun::setLanes(uint32_t active, uint32_t live) {
    for (uint32_t record = 0; record < kRecordCount; ++record) {
        setLanesOf(record, active >> record * kMaxLanes & 0xffff,
                   live >> record * kMaxLanes & 0xffff);
    }
}

uint32_t StageRun::liveLanes() const {
    return header(0).live | header(1).live << kMaxLanes;
}

void StageRun::runLast(uint32_t recordCount, const std::vector<Words*>& buffers) {
    auto* first = reinterpret_cast<LaneWords*>(&header(recordCount_ - recordCount));
    runWith(buffers, [&](const shader::Resources& resources, std::byte* scratch) {
        arguments.resources = resources;
        loaded_.stageFunction()(&arguments, scratch, first, recordCount);
    });
}

shader::RecordHeader& StageRun::header(uint32_t record) const {
    auto* rows = reinterpret_cast<shader::RecordHeader*>(records_.data());
    return rows[size_t{record} * interface().rowCount];
}

uint32_t StageRun::rowOf(shader::Row first, uint32_t further) {
    if (first == 0) {
        throw std::runtime_error("the slot has no row");
    }
    return first + further;
}

uint32_t& StageRun::word(uint32_t row, uint32_t lane) const {
    auto* rows = reinterpret_cast<LaneWords*>(records_.data());
    return rows[lane / kMaxLanes * interface().rowCount + row].lane[lane % kMaxLanes];
}

void forEachStageForm(shader::Stage stage, const Words& spirv,
                      const std::function<void(StageRun&)>& check) {
    for (const auto& [width, allVarying] : {std::pair{4U, 0U}, {8, 0}, {16, 0}, {16, 1}}) {
        SCOPED_TRACE(testing::Message() << "width " << width << ", all varying " << allVarying);
        StageRun run(spirv, {.stage = stage, .vectorWidth = width, .allVarying = allVarying});
        check(run);
    }
}

void checkVertex(const std::string& source, const std::function<void(StageRun&)>& check) {
    forEachStageForm(shader::Stage::Vertex, vertexGlsl(source), check);
}

void checkFragment(const std::string& source, const std::function<void(StageRun&)>& check) {
    forEachStageForm(shader::Stage::Fragment, fragmentGlsl(source), check);
}

}  // namespace baton::test
