#include "api/check/notices.hpp"

#include "api/check/device_checks.hpp"
#include "base/report/channel.hpp"

namespace baton::api {

uint32_t probeOptionsOf(CheckKinds kinds) {
    if (kinds.has(CheckKind::ShaderRace) || kinds.has(CheckKind::Undefined)) {
        return shader::kProbesAccesses | shader::kProbesWorkgroups;
    }
    return kinds.any() ? uint32_t{shader::kProbesAccesses} : 0;
}

void noteStepped(Queue& queue) noexcept try {
    CheckedCall call(queue.device());
    call->learn(call.checks().of(queue).replay.everything());
} catch (const std::bad_alloc&) {
    queue.device().engine().lose("the checker ran out of memory");
}

// It is no finding: the program cannot have written the fault, and often cannot mend it.
void noteForgivenFault(Device& device, VkShaderModule module, std::string_view fault) {
    CheckedCall call(device);
    if (call.checks().isFirstNoteOf(fault.substr(0, fault.find(':')))) {
        const std::string subject =
            module != VK_NULL_HANDLE ? std::string(namedOf(module)->describe().view()) : "a shader";
        report::announce(
            report::Kind::Note,
            "note: " + subject +
                " is invalid, and runs only because its meaning is plain: " + printable(fault));
    }
}

}  // namespace baton::api
