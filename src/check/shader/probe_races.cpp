// What a probe finds within one dispatch: races, and reads of workgroup memory that nobody wrote.
#include <bit>

#include "check/shader/probe.hpp"

namespace baton::check {
namespace {

using shader::ProbeSite;

// Nearly every access plainly races with nothing. This notes those, in a loop that makes no call,
// and gives the lanes that are left. `find(unit)` gives a shadow, or null if it is not at hand.
template <bool kWrites, bool kIsOneUnit, typename Find>
[[gnu::always_inline]] inline LaneMask noteEach(const QuietAccesses quiet, const ProbeSite& site,
                                                uint64_t base, const LaneWords* words,
                                                LaneMask active, const Find find) {
    const uint32_t shift = site.grainShift;
    const uint32_t units = kIsOneUnit ? 1 : site.bytes >> shift;
    LaneMask left = 0;

    for (; active != 0; active &= active - 1) {
        const unsigned lane = __builtin_ctz(active);
        const uint64_t first = (base + words[shader::kProbeOffset].lane[lane]) >> shift;
        const uint32_t invocation = words[shader::kProbeInvocation].lane[lane];

        for (uint32_t i = 0; i < units; ++i) {
            Shadow* shadow = find(first + i);
            const bool isNoted =
                shadow != nullptr &&
                (kWrites ? quiet.write(*shadow, invocation, words[shader::kProbeValue].lane[lane])
                         : quiet.read(*shadow, invocation));
            if (!isNoted) [[unlikely]] {
                left |= 1U << lane;
            }
        }
    }
    return left;
}

template <typename Find>
[[gnu::always_inline]] inline LaneMask noteQuietAccesses(const QuietAccesses& quiet,
                                                         const ProbeSite& site, uint64_t base,
                                                         const LaneWords* words, LaneMask active,
                                                         const Find& find) {
    const bool isOneUnit = site.bytes >> site.grainShift == 1;
    if (site.has(shader::kProbeWrites)) {
        return isOneUnit ? noteEach<true, true>(quiet, site, base, words, active, find)
                         : noteEach<true, false>(quiet, site, base, words, active, find);
    }
    return isOneUnit ? noteEach<false, true>(quiet, site, base, words, active, find)
                     : noteEach<false, false>(quiet, site, base, words, active, find);
}

}  // namespace

void Probe::onWorkgroup(const Site& site, const LaneWords* words, LaneMask active) {
    const bool needsValue =
        findsUndefined_ && site.has(shader::kProbeReads) && !site.has(shader::kProbeOnlyCopies);
    const auto find = [shadows = std::span(workgroupShadows_)](uint64_t unit) {
        return unit < shadows.size() ? &shadows[unit] : nullptr;
    };

    LaneMask left = noteQuietAccesses(order_.quietAccesses(site, false, needsValue), site, 0, words,
                                      active, find);
    for (; left != 0; left &= left - 1) {
        judgeWorkgroup(site, words, std::countr_zero(left), needsValue);
    }
}

void Probe::judgeWorkgroup(const Site& site, const LaneWords* words, unsigned lane,
                           bool needsValue) {
    const uint32_t offset = words[shader::kProbeOffset].lane[lane];
    const size_t first = offset >> site.grainShift;
    const size_t units = site.bytes >> site.grainShift;
    workgroupShadows_.resize(std::max(workgroupShadows_.size(), first + units));

    const Stamp self = order_.stampOf(site, words[shader::kProbeInvocation].lane[lane]);
    bool isWritten = !needsValue || offset < site.zeroedBytes;
    Stamp rival;
    for (Shadow& shadow : std::span(workgroupShadows_).subspan(first, units)) {
        isWritten = isWritten || order_.isOfThisGroup(shadow.lastWrite());
        const Stamp found =
            order_.note(shadow, self, words[shader::kProbeValue].lane[lane], site, false);
        rival = found.bits != 0 ? found : rival;
    }

    ShaderFault* fault = nullptr;
    if (rival.bits != 0) {
        fault = addRace(site, self, rival);
    } else if (!isWritten) {
        fault = addFault(site, CheckKind::Undefined, "workgroup");
    }
    if (fault != nullptr) {
        fault->accessor.group = self.group() - 1;
        fault->accessor.invocation = self.invocation();
        fault->range = {offset - site.variableOffset, offset - site.variableOffset + site.bytes};
    }
}

void Probe::findBufferRaces(const Track& track, const Site& site, uint64_t base,
                            const LaneWords* words, LaneMask active) {
    const auto find = [&pages = shadowPages_](uint64_t unit) { return pages.findKnown(unit); };

    LaneMask left =
        noteQuietAccesses(order_.quietAccesses(site, true, false), site, base, words, active, find);
    for (; left != 0; left &= left - 1) {
        const unsigned lane = std::countr_zero(left);
        judgeBuffer(track, site, base + words[shader::kProbeOffset].lane[lane], words, lane);
    }
}

void Probe::judgeBuffer(const Track& track, const Site& site, uint64_t address,
                        const LaneWords* words, unsigned lane) {
    const Stamp self = order_.stampOf(site, words[shader::kProbeInvocation].lane[lane]);
    const uint64_t first = address >> site.grainShift;

    for (uint64_t unit = first; unit < first + (site.bytes >> site.grainShift); ++unit) {
        Shadow* shadow = shadowPages_.find(unit);
        if (shadow == nullptr) {
            return;
        }

        const Stamp rival =
            order_.note(*shadow, self, words[shader::kProbeValue].lane[lane], site, true);
        if (ShaderFault* fault = rival.bits != 0 ? addRace(site, self, rival) : nullptr) {
            fault->resource = track.descriptor.resource;
            fault->range = {address, address + site.bytes};
        }
    }
}

ShaderFault* Probe::addRace(const Site& site, Stamp self, Stamp rival) {
    ShaderFault* fault = findsRaces_ ? addFault(site, CheckKind::ShaderRace, "race") : nullptr;
    if (fault == nullptr) {
        return nullptr;
    }
    fault->accessor.group = self.group() - 1;
    fault->accessor.invocation = self.invocation();
    fault->rival = {"", "accesses", rival.group() - 1, rival.invocation()};
    if (const Site* other = site.sibling(rival.site())) {
        fault->rival.line = other->line();
        fault->rival.verb = other->has(shader::kProbeWrites) ? "writes" : "reads";
    }
    return fault;
}

}  // namespace baton::check
