// What a probe finds within one dispatch: races, and reads of workgroup memory that nobody wrote.
#include <bit>

#include "check/shader/probe.hpp"

namespace baton::check {

void Probe::onWorkgroup(const Site& site, const LaneWords* words, LaneMask active) {
    const uint32_t units = site.bytes >> site.grainShift;
    const Stamp first = order_.stampAt(site);
    const bool writes = site.has(shader::kProbeWrites);
    const bool needsValue =
        findsUndefined_ && site.has(shader::kProbeReads) && !site.has(shader::kProbeOnlyCopies);

    for (; active != 0; active &= active - 1) {
        const unsigned lane = std::countr_zero(active);
        const uint32_t offset = words[shader::kProbeOffset].lane[lane];
        const size_t index = offset >> site.grainShift;
        if (index + units > workgroupShadows_.size()) [[unlikely]] {
            workgroupShadows_.resize(index + units);
        }

        const Stamp self{first.bits | words[shader::kProbeInvocation].lane[lane]};
        const uint32_t value = words[shader::kProbeValue].lane[lane];
        bool isWritten = !needsValue || offset < site.zeroedBytes;
        Stamp rival;
        for (Shadow& shadow : std::span(&workgroupShadows_[index], units)) {
            isWritten = isWritten || order_.isOfThisGroup(shadow.write);
            const Stamp found = writes ? order_.write(shadow, self, value, site, false)
                                       : order_.read(shadow, self, site, false);
            rival = found.bits != 0 ? found : rival;
        }

        ShaderFault* fault = nullptr;
        if (rival.bits != 0) [[unlikely]] {
            fault = addRace(site, self, rival);
        } else if (!isWritten) [[unlikely]] {
            fault = addFault(site, CheckKind::Undefined, "workgroup");
        }
        if (fault != nullptr) {
            fault->accessor.group = self.group() - 1;
            fault->accessor.invocation = self.invocation();
            fault->range = {offset - site.variableOffset,
                            offset - site.variableOffset + site.bytes};
        }
    }
}

void Probe::judgeBuffer(const Track& track, const Site& site, uint64_t address,
                        const LaneWords* words, unsigned lane) {
    const Stamp self{order_.stampAt(site).bits | words[shader::kProbeInvocation].lane[lane]};
    const uint64_t first = address >> site.grainShift;

    for (uint64_t unit = first; unit < first + (site.bytes >> site.grainShift); ++unit) {
        if (const uint64_t number = unit / BufferShadows::kPageUnits; number != pageNumber_) {
            releasePage();
            page_ = bufferShadows_.page(number);
            pageNumber_ = number;
        }
        if (page_ == nullptr) {
            return;
        }
        if (!pageLock_.owns_lock()) {
            pageLock_ = std::unique_lock(page_->mutex);
        }

        Shadow& shadow = page_->shadows[unit % BufferShadows::kPageUnits];
        const Stamp rival =
            site.has(shader::kProbeWrites)
                ? order_.write(shadow, self, words[shader::kProbeValue].lane[lane], site, true)
                : order_.read(shadow, self, site, true);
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
