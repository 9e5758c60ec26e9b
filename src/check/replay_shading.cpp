// What the probes saw of a dispatch or a draw.
#include "base/text/short_text.hpp"
#include "check/checker.hpp"

namespace baton::check {
namespace {

bool isSameTrack(const Track& first, const Track& second) {
    return first.descriptor.resource == second.descriptor.resource && first.set == second.set &&
           first.slot == second.slot && first.stage == second.stage &&
           first.access == second.access && first.isAtomic == second.isAtomic;
}

std::string variableText(const ShaderFault& fault, const char* otherwise) {
    return fault.variable.empty() ? otherwise : quoted(fault.variable);
}

std::string accessorText(const ShaderFault::Accessor& accessor) {
    return "invocation " + std::to_string(accessor.invocation) + " of workgroup " +
           std::to_string(accessor.group.value_or(0)) + " " + accessor.verb + " it";
}

std::string workgroupPart(const ShaderFault& fault) {
    return "workgroup variable" + (fault.variable.empty() ? "" : " " + quoted(fault.variable)) +
           ", bytes " + std::to_string(fault.range.begin) + " to " +
           std::to_string(fault.range.end - 1);
}

void describeBounds(Wording& wording, const ShaderFault& fault, const std::string& shader) {
    const std::string_view rule = fault.rule;
    const std::string start = shader + " " + fault.accessor.verb;
    if (rule == "index") {
        wording.headline(start + " outside an array");
        wording.line("index", std::to_string(fault.offset) + " in " +
                                  variableText(fault, "a variable") + ", whose length there is " +
                                  std::to_string(fault.limit));
    } else if (rule == "address") {
        wording.headline(start + " at an address that is in no buffer");
        wording.line("address", ShortText().appendHex(fault.range.begin).view());
    } else {
        wording.headline(start + " outside the range of a buffer's descriptor");
        if (fault.resource != nullptr) {
            wording.subject(*fault.resource);
        }
        wording.line("offset", std::to_string(fault.offset) + " in " +
                                   variableText(fault, "the block") + ", for " +
                                   counted(fault.range.size(), "byte") + "; the range has " +
                                   counted(fault.limit, "byte"));
    }
}

void describeShaderRace(Wording& wording, const ShaderFault& fault, const std::string& shader) {
    const bool isInOneGroup = fault.accessor.group == fault.rival.group;
    wording.headline(std::string(isInOneGroup ? "invocations" : "workgroups") + " of " + shader +
                     " race on " + (fault.resource != nullptr ? "a buffer" : "workgroup memory"));
    if (fault.resource != nullptr) {
        wording.subject(*fault.resource, fault.range);
    } else {
        wording.line("memory", workgroupPart(fault));
    }
    wording.line("first", accessorText(fault.rival));
    wording.shaderLine(fault.rival.line);
    wording.line("second", accessorText(fault.accessor));
    wording.shaderLine(fault.accessor.line);
    wording.line("fix", isInOneGroup
                            ? "a barrier() between the two, or atomics for both"
                            : "atomics for both, or two dispatches with a barrier between them");
}

}  // namespace

void Replay::shade(const Shading& shading) {
    origin_->pipeline = shading.pipeline;
    std::vector<std::unique_ptr<Track>> tracks;
    std::vector<ShaderFault> faults;
    for (const std::unique_ptr<Probe>& probe : probes_) {
        Observations seen = probe->take(shading);
        std::ranges::move(seen.tracks, std::back_inserter(tracks));
        std::ranges::move(seen.faults, std::back_inserter(faults));
    }

    // Reads first, since a write hides the accesses before it.
    std::ranges::sort(tracks, {}, [](const std::unique_ptr<Track>& track) {
        return std::tuple(track->writes, addressOf(track->set.get()), track->slot, track->stage,
                          track->isAtomic);
    });

    for (size_t i = 0; i < tracks.size();) {
        Track& track = *tracks[i];
        for (++i; i < tracks.size() && isSameTrack(*tracks[i], track); ++i) {
            track.footprint.absorb(tracks[i]->footprint);
        }
        Touch touch{track.descriptor.resource, track.footprint.ranges(), track.stage, track.access,
                    track.writes};

        useDescriptor(track);
        if (touch.ranges.empty() || touch.resource->allocation()->isDestroyed()) {
            continue;
        }
        if (touch.resource->image) {
            touch.layout = track.descriptor.layout;
        }
        touch.role =
            track.access == VK_ACCESS_2_INPUT_ATTACHMENT_READ_BIT ? Role::Input : Role::Other;
        const AccessPointer access = makeAccess(touch);
        access->isAtomic = track.isAtomic;
        access->shaderLine = track.line;
        perform(touch, access);
    }

    std::set<std::pair<const char*, uint32_t>> reported;
    for (const ShaderFault& fault : faults) {
        if (reported.emplace(fault.rule, fault.siteNumber).second) {
            reportFault(fault);
        }
    }
}

// What a descriptor refers to is in use only once a shader has reached it.
void Replay::useDescriptor(const Track& track) {
    Lifetimes& lifetimes = checker_.lifetimes();
    for (Tracked* object = track.descriptor.target.get(); object != nullptr;
         object = object->backing.get()) {
        if (!lifetimes.use(*object, *origin_)) {
            break;
        }
    }
    if (track.descriptor.sampler != nullptr) {
        lifetimes.use(*track.descriptor.sampler, *origin_);
    }
    if (track.set != nullptr) {
        lifetimes.useDescriptor(*track.set, track.slot, *origin_, order_.awaited());
    }
}

void Replay::reportFault(const ShaderFault& fault) {
    // A shader without lines gets one report of each rule.
    const auto [first, second] = std::minmax(fault.accessor.line, fault.rival.line);
    const FindingKey key{fault.kind, fault.rule, origin_->place, nullptr, first + "\n" + second};

    checker_.reporter().report(key, fault.resource.get(), [&](Wording& wording) {
        const std::string shader = origin_->place->command();
        if (fault.kind == CheckKind::ShaderRace) {
            describeShaderRace(wording, fault, shader);
            wording.command("in", *origin_);
            return;
        }

        if (fault.kind == CheckKind::Bounds) {
            describeBounds(wording, fault, shader);
        } else if (fault.resource != nullptr) {
            wording.headline(shader + " reads undefined contents");
            wording.subject(*fault.resource, fault.range);
        } else {
            wording.headline(shader + " reads workgroup memory that its workgroup has not written");
            wording.line("memory", workgroupPart(fault));
            wording.more(accessorText(fault.accessor));
        }

        wording.command(fault.kind == CheckKind::Bounds ? "in" : "read", *origin_);
        wording.shaderLine(fault.accessor.line);
        if (fault.kind == CheckKind::Undefined && fault.resource != nullptr) {
            describeUndefined(wording, *fault.resource, fault.range);
        }
    });
}

}  // namespace baton::check
