// The driver's end of shader/probe.hpp.
#pragma once

#include <map>
#include <set>
#include <unordered_map>

#include "base/lanes.hpp"
#include "check/shader/invocation_order.hpp"
#include "check/shader/shading.hpp"
#include "shader/kernel.hpp"

namespace baton::check {

class Checker;
struct TexelLanes;

// Takes the calls of the shaders that one thread runs for one queue. It takes the checker's lock
// only to look up a descriptor or an address that is new to it.
class Probe : Immovable {
public:
    Probe(Checker& checker, BufferShadows& bufferShadows);

    // For Resources::probe.
    static void call(const void* site, const void* operand, LaneWords* words, uint32_t active);

    // Makes it the calling thread's, and gives the one before. Either may be null.
    static Probe* install(Probe* probe);

    // These three only while no shader runs.
    Observations take(const Shading& shading);
    void reset();
    bool ranOutOfMemory() const { return ranOutOfMemory_; }

private:
    using Site = shader::ProbeSite;

    struct TrackKey {
        const Shading* shading;
        uint64_t base;
        uint32_t descriptor;
        uint32_t manner;

        auto operator<=>(const TrackKey&) const = default;
    };

    struct CachedTrack {
        TrackKey key{};
        Track* track = nullptr;
    };

    // probe.cpp
    void dispatch(const Site& site, const void* operand, LaneWords* words, LaneMask active);
    void start(const Site& site, const shader::Resources& resources, const LaneWords* words);
    void onBuffer(const Site& site, uint64_t base, const LaneWords* words, LaneMask active);
    void onPhysical(const Site& site, LaneWords* words, LaneMask active);
    void onImage(const Site& site, const void* descriptor, const LaneWords* words, LaneMask active);
    void touch(Track& track, const Site& site, Range range, uint64_t elementBytes);
    void checkWritten(Track& track, const Site& site, Range range, uint64_t elementBytes);
    LaneMask touchLanes(Track& track, const Site& site, uint64_t base, const LaneWords& offsets,
                        LaneMask active, uint32_t elementBytes);
    LaneMask touchEachLane(Track& track, const Site& site, uint64_t base, const LaneWords& offsets,
                           LaneMask active, uint32_t elementBytes);
    void checkBounds(const Track& track, const Site& site, uint64_t base, const LaneWords* words,
                     LaneMask outside);
    void touchTexels(Track& track, const Site& site, const format::ImageDescriptor& view,
                     const TexelLanes& texels);
    static void touchSubresources(Track& track, const format::ImageDescriptor& view,
                                  const TexelLanes& texels);

    // Null if the site has had that fault in this command already.
    ShaderFault* addFault(const Site& site, CheckKind kind, const char* rule);

    Track& trackOf(const Site& site, uint64_t base, uint32_t descriptor, uint64_t sizeBytes);

    // The accesses of sites that agree in this share a track.
    static uint32_t mannerOf(const Site& site) {
        constexpr uint32_t kFlags =
            shader::kProbeWrites | shader::kProbeIsAtomic | shader::kProbeIsReadOnly;
        return (site.flags & kFlags) | uint32_t{site.stage} << 16;
    }

    // probe_tracks.cpp
    Track* trackAt(const Site& site, Range range);
    Track& addTrack(const Site& site, Range window, const Descriptor& descriptor);
    Track& findTrack(const TrackKey& key, const Site& site, uint64_t sizeBytes);
    bool mayBeWritten(Range range, const DescriptorSlot* except) const;

    // probe_races.cpp
    void onWorkgroup(const Site& site, const LaneWords* words, LaneMask active);
    void judgeWorkgroup(const Site& site, const LaneWords* words, unsigned lane, bool needsValue);
    void findBufferRaces(const Track& track, const Site& site, uint64_t base,
                         const LaneWords* words, LaneMask active);
    void judgeBuffer(const Track& track, const Site& site, uint64_t address, const LaneWords* words,
                     unsigned lane);
    ShaderFault* addRace(const Site& site, Stamp self, Stamp rival);

    Checker& checker_;
    const bool findsRaces_;
    const bool findsUndefined_;

    const Shading* shading_ = nullptr;
    std::array<const std::byte*, shader::kMaxDescriptorSets> setBytes_{};

    std::unordered_map<const Shading*, Observations> observations_;
    std::map<TrackKey, Track*> tracks_;
    std::array<CachedTrack, 64> cache_{};
    std::vector<std::pair<uint32_t, Track*>> addressTracks_;
    std::set<std::tuple<const Shading*, const Site*, const char*>> faultsSeen_;
    bool ranOutOfMemory_ = false;

    std::optional<uint64_t> group_;
    InvocationOrder order_;
    std::vector<Shadow> workgroupShadows_;
    ShadowPages shadowPages_;
};

}  // namespace baton::check
