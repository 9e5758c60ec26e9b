#include "check/shader/probe.hpp"

#include <bit>

#include "check/checker.hpp"
#include "check/shader/lane_masks.hpp"
#include "check/shader/texels.hpp"
#include "format/format_info.hpp"
#include "shader/compiler_module.hpp"

namespace baton::check {
namespace {

using namespace shader;

constinit thread_local Probe* threadsProbe = nullptr;

LaneMask withoutHelpers(const LaneWords* words, LaneMask active) {
    return active & lanesEqualTo(words[kProbeIsHelper], 0);
}

uint64_t pairAt(const LaneWords* words, uint32_t word, unsigned lane) {
    return uint64_t{words[word + 1].lane[lane]} << 32 | words[word].lane[lane];
}

}  // namespace

Probe::Probe(Checker& checker, BufferShadows& bufferShadows)
    : checker_(checker),
      findsRaces_(checker.reporter().wants(CheckKind::ShaderRace)),
      findsUndefined_(checker.reporter().wants(CheckKind::Undefined)),
      shadowPages_(bufferShadows) {}

Probe* Probe::install(Probe* probe) {
    return std::exchange(threadsProbe, probe);
}

// No exception can pass through a shader.
void Probe::call(const void* site, const void* operand, LaneWords* words, uint32_t active) {
    Probe& probe = *threadsProbe;
    try {
        probe.dispatch(*static_cast<const Site*>(site), operand, words, active);
    } catch (const std::bad_alloc&) {
        probe.ranOutOfMemory_ = true;
        words[0] = {};
    }
}

[[gnu::always_inline]] inline void Probe::dispatch(const Site& site, const void* operand,
                                                   LaneWords* words, LaneMask active) {
    if (site.kind == ProbeKind::Start) {
        return start(site, *static_cast<const Resources*>(operand), words);
    }
    if (site.kind == ProbeKind::Physical) {
        return onPhysical(site, words, active);
    }
    if (site.stage == static_cast<uint8_t>(Stage::Fragment)) {
        active = withoutHelpers(words, active);
    }
    if (active == 0) {
        return;
    }

    const unsigned lane = std::countr_zero(active);
    switch (site.kind) {
        case ProbeKind::Barrier:
            return order_.onBarrier(words[kProbeInvocation].lane[lane] / site.laneCount);
        case ProbeKind::Fence:
            return order_.onFence(words[kProbeInvocation].lane[lane] / site.laneCount);
        case ProbeKind::Buffer:
            onBuffer(site, addressOf(operand), words, active);
            break;
        case ProbeKind::Workgroup:
            onWorkgroup(site, words, active);
            break;
        case ProbeKind::BadIndex:
            if (ShaderFault* fault = addFault(site, CheckKind::Bounds, "index")) {
                fault->offset = static_cast<int32_t>(words[kProbeOffset].lane[lane]);
                fault->limit = words[kProbeSize].lane[lane];
            }
            break;
        default:
            onImage(site, operand, words, active);
    }
    if (site.has(kProbeIsAtomic) && site.has(kProbeMayHandOver)) {
        order_.onHandOver();
    }
}

void Probe::start(const Site& site, const Resources& resources, const LaneWords* words) {
    const auto* shading = static_cast<const Shading*>(resources.probeSubject);
    if (shading != shading_) {
        shading_ = shading;
        std::ranges::copy(resources.sets, setBytes_.begin());
        addressTracks_.clear();
    }
    if (site.stage != static_cast<uint8_t>(Stage::Compute)) {
        return;
    }

    const auto& dispatch = reinterpret_cast<const DispatchArguments&>(resources);
    uint64_t group = 0;
    for (int axis = 2; axis >= 0; --axis) {
        group =
            group * dispatch.groupCount[axis] + (words[axis].lane[0] - dispatch.baseGroup[axis]);
    }
    if (std::exchange(group_, group) != group) {
        order_.startGroup(group);
    }
}

inline Track& Probe::trackOf(const Site& site, uint64_t base, uint32_t descriptor,
                             uint64_t sizeBytes) {
    // Behind a variable pointer, only the size tells ranges with one start apart.
    const TrackKey key{shading_, base,
                       descriptor != 0 ? descriptor : static_cast<uint32_t>(sizeBytes * 2 + 1),
                       mannerOf(site)};
    const uint64_t hash = (addressOf(shading_) / 16 + descriptor / 16) * 3 + (key.manner & 3) / 2;
    CachedTrack& cached = cache_[hash % cache_.size()];
    if (cached.track == nullptr || cached.key != key) [[unlikely]] {
        cached = {key, &findTrack(key, site, sizeBytes)};
    }
    return *cached.track;
}

inline void Probe::touch(Track& track, const Site& site, Range range, uint64_t elementBytes) {
    if (!track.isBySubresource) {
        track.footprint.add(range);
    }
    if (track.written != nullptr) {
        checkWritten(track, site, range, elementBytes);
    }
}

// `range` is whole elements. One that is only partly undefined may be used only in part.
void Probe::checkWritten(Track& track, const Site& site, Range range, uint64_t elementBytes) {
    if (track.written->hasAll(range)) {
        return;
    }

    if (site.has(kProbeReads) && !site.has(kProbeOnlyCopies)) {
        for (uint64_t at = range.begin; at < range.end; at += elementBytes) {
            const Range element{at, at + elementBytes};
            ShaderFault* fault = track.written->hasAny(element)
                                     ? nullptr
                                     : addFault(site, CheckKind::Undefined, "resource");
            if (fault != nullptr) {
                fault->resource = track.descriptor.resource;
                fault->range = element;
            }
        }
    }
    if (site.has(kProbeWrites)) {
        track.written->insert(range);
    }
}

// Neighbouring lanes mostly make one run of bytes. Gives the lanes that are outside the window.
[[gnu::always_inline]] inline LaneMask Probe::touchLanes(Track& track, const Site& site,
                                                         uint64_t base, const LaneWords& offsets,
                                                         LaneMask active, uint32_t elementBytes) {
    const LaneMask goOn = active & active << 1 & lanesThatGoOn(offsets, elementBytes);
    const Range window = track.window;

    LaneMask lasts = active & ~(goOn >> 1);
    for (LaneMask firsts = active & ~goOn; firsts != 0; firsts &= firsts - 1, lasts &= lasts - 1) {
        // It is empty where the offsets wrap around.
        const Range run{base + offsets.lane[__builtin_ctz(firsts)],
                        base + offsets.lane[__builtin_ctz(lasts)] + elementBytes};
        if (run.isEmpty() || !window.contains(run)) [[unlikely]] {
            return touchEachLane(track, site, base, offsets, active & (firsts | -firsts),
                                 elementBytes);
        }
        touch(track, site, run, elementBytes);
    }
    return 0;
}

LaneMask Probe::touchEachLane(Track& track, const Site& site, uint64_t base,
                              const LaneWords& offsets, LaneMask active, uint32_t elementBytes) {
    LaneMask outside = 0;
    for (; active != 0; active &= active - 1) {
        const unsigned lane = std::countr_zero(active);
        const Range element{base + offsets.lane[lane], base + offsets.lane[lane] + elementBytes};
        if (track.window.contains(element)) {
            touch(track, site, element, elementBytes);
        } else {
            outside |= 1U << lane;
        }
    }
    return outside;
}

[[gnu::always_inline]] inline void Probe::onBuffer(const Site& site, uint64_t base,
                                                   const LaneWords* words, LaneMask active) {
    const unsigned first = __builtin_ctz(active);
    Track& track =
        trackOf(site, base, words[kProbeDescriptor].lane[first], words[kProbeSize].lane[first]);
    const LaneMask outside = touchLanes(track, site, base, words[kProbeOffset], active, site.bytes);

    if (outside != 0 && !site.has(kProbeIsRobust)) [[unlikely]] {
        checkBounds(track, site, base, words, outside);
    }
    if (track.mayRace) {
        findBufferRaces(track, site, base, words, active & ~outside);
    }
}

// A descriptor that has a buffer and no size has been disarmed, which is reported as such.
void Probe::checkBounds(const Track& track, const Site& site, uint64_t base, const LaneWords* words,
                        LaneMask outside) {
    for (; outside != 0; outside &= outside - 1) {
        const unsigned lane = std::countr_zero(outside);
        const uint64_t offset = words[kProbeOffset].lane[lane];
        const uint64_t size = words[kProbeSize].lane[lane];
        if (offset + site.bytes <= size || (size == 0 && track.descriptor.target != nullptr)) {
            continue;
        }

        if (ShaderFault* fault = addFault(site, CheckKind::Bounds, "buffer")) {
            fault->resource = track.descriptor.resource;
            fault->offset = static_cast<int32_t>(offset);
            fault->range = {base + offset, base + offset + site.bytes};
            fault->limit = size;
        }
    }
}

void Probe::onPhysical(const Site& site, LaneWords* words, LaneMask active) {
    const bool isFragment = site.stage == static_cast<uint8_t>(Stage::Fragment);
    const LaneMask counted = isFragment ? withoutHelpers(words, active) : active;

    for (; active != 0; active &= active - 1) {
        const unsigned lane = std::countr_zero(active);
        const uint64_t address = pairAt(words, kProbeAddress, lane);
        const Range range{address, address + site.bytes};
        Track* track = range.isEmpty() ? nullptr : trackAt(site, range);
        words[0].lane[lane] = track != nullptr ? 1 : 0;
        if ((counted >> lane & 1) == 0) {
            continue;
        }

        if (track == nullptr) {
            if (ShaderFault* fault = addFault(site, CheckKind::Bounds, "address")) {
                fault->range = range;
            }
            continue;
        }
        touch(*track, site, range, site.bytes);
        if (track->mayRace) {
            judgeBuffer(*track, site, address, words, lane);
        }
    }
    if (site.has(kProbeIsAtomic) && site.has(kProbeMayHandOver)) {
        order_.onHandOver();
    }
}

void Probe::onImage(const Site& site, const void* descriptor, const LaneWords* words,
                    LaneMask active) {
    const auto* view = static_cast<const format::ImageDescriptor*>(
        static_cast<const ImageDescriptor*>(descriptor)->view);
    Track& track = trackOf(site, 0, static_cast<uint32_t>(addressOf(descriptor)), 0);
    if (track.isComplete || view == nullptr || view->info == nullptr || view->levelCount == 0) {
        return;
    }

    TexelLanes texels;
    if (site.kind == ProbeKind::Texel) {
        findTexels(*view, site, words, active, texels);
        return touchTexels(track, site, *view, texels);
    }

    const bool needsPosition = !track.isBySubresource || track.written != nullptr;
    if (!needsPosition && site.stage == static_cast<uint8_t>(Stage::Fragment)) {
        // The lanes of a quad nearly always agree on the subresource, so the first speaks for all.
        active &= ~(active << 1 & 0xeeee) & ~(active << 2 & 0xcccc) & ~(active << 3 & 0x8888);
    }
    while (active != 0) {
        const uint64_t sampler = pairAt(words, kProbeSampler, std::countr_zero(active));
        const LaneMask agreeing =
            active & lanesEqualTo(words[kProbeSampler], static_cast<uint32_t>(sampler));
        active &= ~agreeing;
        if (sampler != 0) {
            findSampledTexels(*view, *reinterpret_cast<const format::SamplerDescriptor*>(sampler),
                              words, agreeing, needsPosition, texels);
            touchTexels(track, site, *view, texels);
        }
    }
}

void Probe::touchSubresources(Track& track, const format::ImageDescriptor& view,
                              const TexelLanes& texels) {
    const size_t slices = size_t{view.levels[0].slices} * view.samples;
    track.subresources.resize(view.levelCount * slices);
    for (LaneMask rest = texels.lanes; rest != 0; rest &= rest - 1) {
        const unsigned lane = std::countr_zero(rest);
        const size_t index = texels.level[lane] * slices + texels.slice[lane];
        if (!track.subresources[index]) {
            track.subresources[index] = true;
            track.footprint.addWhole(bytesOfSlice(view, texels.level[lane], texels.slice[lane]) &
                                     track.window);
            track.isComplete = track.written == nullptr && track.subresources.size() == 1;
        }
    }
}

void Probe::touchTexels(Track& track, const Site& site, const format::ImageDescriptor& view,
                        const TexelLanes& texels) {
    if (track.isBySubresource) {
        touchSubresources(track, view, texels);
        if (track.written == nullptr) {
            return;
        }
    }

    touchLanes(track, site, addressOf(view.memory), texels.offset, texels.lanes,
               view.info->blockBytes);
}

ShaderFault* Probe::addFault(const Site& site, CheckKind kind, const char* rule) {
    if (!faultsSeen_.emplace(shading_, &site, rule).second) {
        return nullptr;
    }
    ShaderFault& fault =
        observations_[shading_].faults.emplace_back(ShaderFault{kind, rule, site.number});
    fault.accessor = {site.line(), site.has(kProbeWrites) ? "writes" : "reads"};
    fault.variable = site.variableName();
    return &fault;
}

Observations Probe::take(const Shading& shading) {
    auto node = observations_.extract(&shading);
    return node.empty() ? Observations{} : std::move(node.mapped());
}

void Probe::reset() {
    if (shading_ == nullptr) {
        return;
    }
    shading_ = nullptr;
    observations_.clear();
    tracks_.clear();
    cache_.fill({});
    faultsSeen_.clear();
    group_.reset();
    shadowPages_.clear();
    workgroupShadows_.clear();
}

}  // namespace baton::check
