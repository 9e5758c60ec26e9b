#include "shader/gather_speed.hpp"

#include <algorithm>
#include <span>

namespace baton::shader {
namespace {

constexpr uint32_t kIntelCoreFamily = 6;
constexpr uint32_t kPentium4Family = 0xf;
constexpr uint32_t kZen3And4Family = 0x19;

constexpr uint8_t kIntelModelsWithSlowGathers[] = {
    0x3c, 0x3f, 0x45, 0x46,  // Haswell
    0x3d, 0x47, 0x4f, 0x56,  // Broadwell
    0xaf, 0xb6, 0xbe, 0xdd,  // Only efficiency cores: Crestmont, Gracemont and Darkmont
};

// The microcode that mends Gather Data Sampling makes their gathers several times slower.
constexpr uint8_t kIntelModelsWithSampling[] = {
    0x4e, 0x55, 0x5e,        // Skylake, Cascade Lake and Cooper Lake
    0x8e, 0x9e, 0xa5, 0xa6,  // Kaby Lake to Comet Lake
    0x6a, 0x6c, 0x7d, 0x7e,  // Ice Lake
    0x8c, 0x8d, 0xa7,        // Tiger Lake and Rocket Lake
};

struct CpuModel {
    explicit CpuModel(uint32_t signature)
        : family(signature >> 8 & 0xf), number((signature >> 4 & 0xf) | (signature >> 12 & 0xf0)) {
        family += family == 0xf ? signature >> 20 & 0xff : 0;
    }

    bool isAmong(std::span<const uint8_t> numbers) const {
        return std::ranges::find(numbers, number) != numbers.end();
    }

    uint32_t family;
    uint32_t number;
};

bool isZen4OrLater(CpuModel model) {
    const uint32_t series = model.number >> 4;
    const bool isZen4Series = series == 0x1 || series == 0x6 || series == 0x7 || series == 0xa;

    return model.family > kZen3And4Family || (model.family == kZen3And4Family && isZen4Series);
}

}  // namespace

bool hasFastGathers(CpuVendor vendor, uint32_t signature,
                    FunctionRef<std::string()> samplingStatus) {
    const CpuModel model(signature);

    if (vendor != CpuVendor::Intel) {
        return vendor == CpuVendor::Amd && isZen4OrLater(model);
    }
    if (model.family != kIntelCoreFamily) {
        return model.family > kPentium4Family;
    }

    // Only this answer shows that the microcode is not at work. A guest of a host that has it is
    // told "Not affected", or that the answer is unknown.
    if (model.isAmong(kIntelModelsWithSampling)) {
        return samplingStatus().starts_with("Vulnerable");
    }
    return !model.isAmong(kIntelModelsWithSlowGathers);
}

}  // namespace baton::shader
