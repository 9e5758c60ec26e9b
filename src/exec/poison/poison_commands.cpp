#include "exec/poison/poison_commands.hpp"

#include <algorithm>

#include "base/poison.hpp"
#include "base/tuning.hpp"
#include "exec/context.hpp"

namespace baton::exec {

void TransitionLayout::run(Context& context) const {
    constexpr size_t kPieceBytes = tuning::kTransferChunkBytes;

    for (const std::span<std::byte> bytes : discarded) {
        const bool isShared = bytes.size() >= tuning::kSmallestSharedTransferBytes;

        context.forEachPiece(divideRoundingUp(bytes.size(), kPieceBytes), isShared,
                             [&](uint64_t piece) {
                                 const auto rest = bytes.subspan(piece * kPieceBytes);
                                 poisonBytes(rest.data(), std::min(rest.size(), kPieceBytes));
                             });
    }
}

void ChangeOwnership::run(Context& /*context*/) const {
    if (action == Action::Use) {
        ledger->use(family, bytes);
    } else if (action == Action::Acquire) {
        ledger->acquire(family, bytes);
    } else {
        ledger->release(bytes);
    }
}

void LeaveOwnedBytes::run(Context& /*context*/) const {
    for (const Command* command = first; command != nullptr; command = command->next) {
        if (command->type != &kCommandType<ChangeOwnership>) {
            continue;
        }

        const auto& change = bodyOf<ChangeOwnership>(*command);
        if (change.action != ChangeOwnership::Action::Release) {
            change.ledger->leave(change.bytes);
        }
    }
}

}  // namespace baton::exec
