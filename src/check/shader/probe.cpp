#include "check/shader/probe.hpp"

#include <bit>

#include "check/checker.hpp"
#include "check/shader/texels.hpp"
#include "format/format_info.hpp"
#include "shader/compiler_module.hpp"

namespace baton::check {
namespace {

using namespace shader;

constinit thread_local Probe* threadsProbe = nullptr;

constexpr LaneMask kAllLanes = (1U << kMaxLanes) - 1;

// It reads the inactive lanes too, so that it becomes vector code.
LaneMask lanesEqualTo(const LaneWords& words, uint32_t value) {
    static constexpr LaneWords kBits{
        {1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768}};
    LaneMask equal = 0;
    for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
        equal |= kBits.lane[lane] & -static_cast<uint32_t>(words.lane[lane] == value);
    }
    return equal;
}

LaneMask withoutHelpers(const LaneWords* words, LaneMask active) {
    return active & lanesEqualTo(words[kProbeIsHelper], 0);
}

uint64_t pairAt(const LaneWords* words, uint32_t word, unsigned lane) {
    return uint64_t{words[word + 1].lane[lane]} << 32 | words[word].lane[lane];
}

// Whether the sixteen lanes hold a progression with this step.
bool goesUpBy(const LaneWords& words, uint32_t step) {
    uint32_t differences = 0;
    for (uint32_t lane = 0; lane < kMaxLanes; ++lane) {
        differences |= words.lane[lane] - words.lane[0] - lane * step;
    }
    return differences == 0;
}

// Joins the accesses of neighbouring lanes, which mostly touch neighbouring bytes or the same.
template <typename Flush>
class Run {
public:
    explicit Run(const Flush& flush) : flush_(flush) {}

    void add(Range range) {
        if (range.begin == range_.end) {
            range_.end = range.end;
        } else if (!range_.contains(range)) {
            finish();
            range_ = range;
        }
    }

    void finish() {
        if (!range_.isEmpty()) {
            flush_(range_);
        }
    }

private:
    const Flush& flush_;
    Range range_;
};

}  // namespace

Probe::Probe(Checker& checker, BufferShadows& bufferShadows)
    : checker_(checker),
      bufferShadows_(bufferShadows),
      findsRaces_(checker.reporter().wants(CheckKind::ShaderRace)),
      findsUndefined_(checker.reporter().wants(CheckKind::Undefined)) {}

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
    probe.releasePage();
}

void Probe::dispatch(const Site& site, const void* operand, LaneWords* words, LaneMask active) {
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

// `range` is whole elements. One that is only partly undefined may be used only in part.
void Probe::touch(Track& track, const Site& site, Range range, uint64_t elementBytes) {
    if (!track.isBySubresource) {
        track.footprint.add(range);
    }
    if (track.written == nullptr || track.written->hasAll(range)) {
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

// False unless the lanes touch one element, or a row of them.
bool Probe::touchEvenly(Track& track, const Site& site, uint64_t base, const LaneWords& offsets,
                        LaneMask active, uint32_t elementBytes) {
    const uint32_t first = offsets.lane[std::countr_zero(active) % kMaxLanes];
    uint64_t elements = kMaxLanes;
    if (active != kAllLanes || !goesUpBy(offsets, elementBytes)) {
        elements = (active & ~lanesEqualTo(offsets, first)) == 0 ? 1 : 0;
    }

    const Range all{base + first, base + first + elements * elementBytes};
    const bool isEven = elements != 0 && track.footprint.window().contains(all);
    if (isEven) {
        touch(track, site, all, elementBytes);
    }
    return isEven;
}

void Probe::onBuffer(const Site& site, uint64_t base, const LaneWords* words, LaneMask active) {
    const unsigned first = std::countr_zero(active);
    const uint64_t size = words[kProbeSize].lane[first];
    Track& track = trackOf(site, base, words[kProbeDescriptor].lane[first], size);
    const Range window = track.footprint.window();
    const LaneWords& offsets = words[kProbeOffset];

    if (!track.mayRace && touchEvenly(track, site, base, offsets, active, site.bytes)) {
        return;
    }

    const auto flush = [&](Range range) { touch(track, site, range, site.bytes); };
    Run run(flush);
    for (; active != 0; active &= active - 1) {
        const unsigned lane = std::countr_zero(active);
        const Range range{base + offsets.lane[lane], base + offsets.lane[lane] + site.bytes};
        if (window.contains(range)) {
            run.add(range);
            if (track.mayRace) {
                judgeBuffer(track, site, range.begin, words, lane);
            }
        } else if (range.end > base + size && !site.has(kProbeIsRobust) &&
                   (size != 0 || track.descriptor.target == nullptr)) {
            if (ShaderFault* fault = addFault(site, CheckKind::Bounds, "buffer")) {
                fault->resource = track.descriptor.resource;
                fault->offset = static_cast<int32_t>(offsets.lane[lane]);
                fault->range = range;
                fault->limit = size;
            }
        }
    }
    run.finish();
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
            releasePage();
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
                                     track.footprint.window());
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

    const uint64_t base = addressOf(view.memory);
    const uint32_t texelBytes = view.info->blockBytes;
    if (texels.lanes == 0 ||
        touchEvenly(track, site, base, texels.offset, texels.lanes, texelBytes)) {
        return;
    }

    const Range window = track.footprint.window();
    for (LaneMask rest = texels.lanes; rest != 0; rest &= rest - 1) {
        const uint64_t address = base + texels.offset.lane[std::countr_zero(rest)];
        const Range texel{address, address + texelBytes};
        if (window.contains(texel)) {
            track.written == nullptr ? track.footprint.add(texel)
                                     : touch(track, site, texel, texelBytes);
        }
    }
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
    pageNumber_ = UINT64_MAX;
    workgroupShadows_.clear();
}

}  // namespace baton::check
