// How a probe finds out what a descriptor or an address refers to.
#include "check/checker.hpp"
#include "check/shader/probe.hpp"
#include "shader/compiler_module.hpp"

namespace baton::check {
namespace {

using shader::ProbeSite;

Stages stageOf(const ProbeSite& site) {
    switch (static_cast<shader::Stage>(site.stage)) {
        case shader::Stage::Vertex:
            return stage::kVertexShader;
        case shader::Stage::Control:
            return stage::kTessellationControl;
        case shader::Stage::Evaluation:
            return stage::kTessellationEvaluation;
        case shader::Stage::Geometry:
            return stage::kGeometryShader;
        case shader::Stage::Fragment:
            return stage::kFragmentShader;
        default:
            return stage::kCompute;
    }
}

VkAccessFlags2 readAccessOf(VkDescriptorType type) {
    switch (type) {
        case VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER:
        case VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC:
            return VK_ACCESS_2_UNIFORM_READ_BIT;
        case VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER:
        case VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE:
        case VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER:
            return VK_ACCESS_2_SHADER_SAMPLED_READ_BIT;
        case VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT:
            return VK_ACCESS_2_INPUT_ATTACHMENT_READ_BIT;
        default:
            return VK_ACCESS_2_SHADER_STORAGE_READ_BIT;
    }
}

}  // namespace

Track& Probe::findTrack(const TrackKey& key, const Site& site, uint64_t sizeBytes) {
    if (const auto known = tracks_.find(key); known != tracks_.end()) {
        return *known->second;
    }
    const std::lock_guard lock(checker_.mutex());
    const Range window{key.base, key.base + sizeBytes};

    for (size_t index = 0; index < setBytes_.size(); ++index) {
        const std::shared_ptr<DescriptorSet>& set = shading_->sets[index];
        const uint32_t offset = key.descriptor - static_cast<uint32_t>(addressOf(setBytes_[index]));
        const size_t slot = offset / shader::kDescriptorBytes;
        if (set == nullptr || offset % shader::kDescriptorBytes != 0 || slot >= set->slots.size()) {
            continue;
        }

        const Descriptor& descriptor = set->slots[slot].descriptor;
        Track& track =
            addTrack(site, key.base != 0 ? window & descriptor.span : descriptor.span, descriptor);
        track.set = set;
        track.slot = slot;
        track.mayRace = track.mayRace && (!site.has(shader::kProbeIsReadOnly) ||
                                          mayBeWritten(window, &set->slots[slot]));
        return *(tracks_[key] = &track);
    }

    const std::shared_ptr<Resource> buffer =
        key.base != 0 ? checker_.bufferHolding(window, false) : nullptr;
    Descriptor unknown{.resource = buffer};
    return *(tracks_[key] = &addTrack(site, buffer != nullptr ? window : Range{}, unknown));
}

Track* Probe::trackAt(const Site& site, Range range) {
    const uint32_t manner = mannerOf(site);
    for (auto entry = addressTracks_.rbegin(); entry != addressTracks_.rend(); ++entry) {
        if (entry->first == manner && entry->second->window.contains(range)) {
            std::swap(*entry, addressTracks_.back());
            return addressTracks_.back().second;
        }
    }

    const std::lock_guard lock(checker_.mutex());
    const std::shared_ptr<Resource> buffer = checker_.bufferHolding(range, true);
    if (buffer == nullptr) {
        return nullptr;
    }

    // Which of several buffers at that address the shader meant cannot be known, but its memory
    // can.
    Track*& track = tracks_[{shading_, buffer->serial(), 2, manner}];
    if (track == nullptr) {
        track = &addTrack(site, buffer->span, {.target = buffer->backing, .resource = buffer});
        track->mayRace = track->mayRace && (!site.has(shader::kProbeIsReadOnly) ||
                                            mayBeWritten(buffer->span, nullptr));
    }
    return addressTracks_.emplace_back(manner, track).second;
}

Track& Probe::addTrack(const Site& site, Range window, const Descriptor& descriptor) {
    Allocation* allocation =
        descriptor.resource != nullptr ? descriptor.resource->allocation() : nullptr;
    auto track =
        std::make_unique<Track>(allocation != nullptr && !window.isEmpty() ? window : Range{});
    track->descriptor = descriptor;
    track->stage = stageOf(site);
    track->writes = site.has(shader::kProbeWrites);
    track->isAtomic = site.has(shader::kProbeIsAtomic);
    track->access =
        track->writes ? VK_ACCESS_2_SHADER_STORAGE_WRITE_BIT : readAccessOf(descriptor.type);
    track->line = site.line();
    track->isComplete = allocation == nullptr;

    if (allocation != nullptr) {
        Resource& resource = *descriptor.resource;
        const bool isWritten = !allocation->written || resource.isWhollyWritten();
        track->written = isWritten ? nullptr : &*allocation->written;
        track->mayRace = findsRaces_ && !site.has(shader::kProbeIsUniform) &&
                         track->stage == stage::kCompute && !resource.image;
        track->isBySubresource =
            resource.isOpaque() && !track->writes &&
            isReadOnlyLayout(descriptor.layout, resource.aspectAt(window.begin));
    }
    return *observations_[shading_].tracks.emplace_back(std::move(track));
}

// Through another binding. A bindless set is too large to search.
bool Probe::mayBeWritten(Range range, const DescriptorSlot* except) const {
    constexpr size_t kMostSlotsSearched = 64;
    for (const std::shared_ptr<DescriptorSet>& set : shading_->sets) {
        for (size_t i = 0; set != nullptr && i < std::min(set->slots.size(), kMostSlotsSearched);
             ++i) {
            const Descriptor& other = set->slots[i].descriptor;
            if (&set->slots[i] != except && other.isWritable() && !(other.span & range).isEmpty()) {
                return true;
            }
        }
    }
    return false;
}

}  // namespace baton::check
