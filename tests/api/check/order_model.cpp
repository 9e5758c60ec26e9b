#include "order_model.hpp"

#include <bitset>

namespace baton::test::model {
namespace {

constexpr VkPipelineStageFlags2 kIndirect = VK_PIPELINE_STAGE_2_DRAW_INDIRECT_BIT;

struct Node {
    enum class Kind { Access, Barrier, SetEvent, WaitEvent, Wait, HostWait, Signal };

    Kind kind;
    uint32_t queue;
    size_t submission;

    // The synchronisation scopes. An access is in its own stage on both sides.
    VkPipelineStageFlags2 first = 0;
    VkPipelineStageFlags2 second = 0;

    const Command* command = nullptr;
    size_t awaited = 0;
    Access access{};
};

// The indirect stage is logically earlier than the compute stage.
VkPipelineStageFlags2 withEarlier(VkPipelineStageFlags2 stages) {
    return (stages & kAnyStage) != 0 ? ~0ULL
                                     : stages | ((stages & kComputeStage) != 0 ? kIndirect : 0);
}

VkPipelineStageFlags2 withLater(VkPipelineStageFlags2 stages) {
    return (stages & kAnyStage) != 0 ? ~0ULL
                                     : stages | ((stages & kIndirect) != 0 ? kComputeStage : 0);
}

bool isInAccessScope(const Access& access, VkPipelineStageFlags2 stages, VkAccessFlags2 accesses) {
    const VkAccessFlags2 any = access.writes ? kAnyWrite : VK_ACCESS_2_MEMORY_READ_BIT;
    return (stages & (access.stage | kAnyStage)) != 0 && (accesses & (access.access | any)) != 0;
}

class Graph {
public:
    explicit Graph(const Submissions& program) {
        for (size_t index = 0; index < program.size(); ++index) {
            addSubmission(program[index], index);
        }

        // Edges only lead forwards.
        after_.resize(nodes_.size());
        for (size_t from = nodes_.size(); from-- > 0;) {
            for (size_t to = from + 1; to < nodes_.size(); ++to) {
                if (hasEdge(nodes_[from], nodes_[to])) {
                    after_[from].set(to) |= after_[to];
                }
            }
        }
    }

    std::optional<Race> findRace() const {
        for (size_t later = 0; later < nodes_.size(); ++later) {
            for (size_t earlier = 0; earlier < later; ++earlier) {
                for (uint32_t cell = 0; cell < kCellCount; ++cell) {
                    if (conflict(earlier, later, cell) && !isSafe(earlier, later, cell)) {
                        return Race{nodes_[earlier].access, nodes_[later].access};
                    }
                }
            }
        }
        return std::nullopt;
    }

private:
    using Kind = Node::Kind;

    void addSubmission(const Submission& submission, size_t index) {
        const auto add = [&](Kind kind, VkPipelineStageFlags2 first, VkPipelineStageFlags2 second,
                             const Command* command) -> Node& {
            return nodes_.emplace_back(Node{kind, submission.queue, index, first, second, command});
        };
        for (const Submission::Wait& wait : submission.waits) {
            add(wait.stages == 0 ? Kind::HostWait : Kind::Wait, 0, withLater(wait.stages), nullptr)
                .awaited = wait.submission;
        }

        for (size_t i = 0; i < submission.commands.size(); ++i) {
            const Command& command = submission.commands[i];
            const auto touch = [&](VkPipelineStageFlags2 stage, VkAccessFlags2 access,
                                   bool writes) {
                add(Kind::Access, stage, stage, &command).access = {
                    index, i, stage, access, writes ? command.written : command.read, writes};
            };
            const VkPipelineStageFlags2 first = withEarlier(command.masks.sourceStages);
            const VkPipelineStageFlags2 second = withLater(command.masks.destinationStages);

            switch (command.kind) {
                case Command::Kind::Copy:
                    touch(kTransferStage, VK_ACCESS_2_TRANSFER_READ_BIT, false);
                    touch(kTransferStage, VK_ACCESS_2_TRANSFER_WRITE_BIT, true);
                    break;
                case Command::Kind::Dispatch:
                    touch(kComputeStage, VK_ACCESS_2_SHADER_READ_BIT, false);
                    touch(kComputeStage, VK_ACCESS_2_SHADER_WRITE_BIT, true);
                    break;
                case Command::Kind::DispatchIndirect:
                    touch(kIndirect, VK_ACCESS_2_INDIRECT_COMMAND_READ_BIT, false);
                    touch(kComputeStage, VK_ACCESS_2_SHADER_WRITE_BIT, true);
                    break;
                case Command::Kind::Barrier:
                    add(Kind::Barrier, first, second, &command);
                    break;
                case Command::Kind::SetEvent:
                    add(Kind::SetEvent, first, 0, &command);
                    break;
                case Command::Kind::WaitEvent:
                    add(Kind::WaitEvent, 0, second, &command);
            }
        }
        add(Kind::Signal, withEarlier(submission.signalStages), 0, nullptr);
    }

    static bool hasEdge(const Node& from, const Node& to) {
        if (from.kind == Kind::HostWait) {
            return true;
        }
        if (to.kind == Kind::Wait || to.kind == Kind::HostWait) {
            return from.kind == Kind::Signal && from.submission == to.awaited;
        }
        if (from.queue != to.queue || (from.kind == Kind::Access && to.kind == Kind::Access)) {
            return false;
        }
        if (from.kind == Kind::SetEvent) {
            return to.kind == Kind::WaitEvent && from.command->event == to.command->event;
        }

        // Signals keep their order, and follow their queue's waits.
        if (from.kind == Kind::Signal || (from.kind == Kind::Wait && to.kind == Kind::Signal)) {
            return to.kind == Kind::Signal;
        }

        // ALL_COMMANDS takes in the operations of barriers themselves.
        return (from.second & to.first) != 0 || from.second == ~0ULL || to.first == ~0ULL;
    }

    bool conflict(size_t earlier, size_t later, uint32_t cell) const {
        const Node& a = nodes_[earlier];
        const Node& b = nodes_[later];
        return a.kind == Kind::Access && b.kind == Kind::Access && a.command != b.command &&
               (a.access.writes || b.access.writes) && a.access.cells.has(cell) &&
               b.access.cells.has(cell);
    }

    bool isBarrierFor(size_t index, uint32_t cell, uint32_t queue) const {
        const Node& node = nodes_[index];
        return (node.kind == Kind::Barrier || node.kind == Kind::WaitEvent) &&
               node.queue == queue && node.command->written.has(cell);
    }

    bool isSafe(size_t earlier, size_t later, uint32_t cell) const {
        const Node& a = nodes_[earlier];
        const Node& b = nodes_[later];
        if (!a.access.writes) {
            return after_[earlier][later];
        }

        for (size_t available = earlier; available < later; ++available) {
            if (!after_[earlier][available] || !after_[available][later]) {
                continue;
            }
            if (nodes_[available].kind == Kind::Signal) {
                return true;
            }
            if (!isBarrierFor(available, cell, a.queue) ||
                !isInAccessScope(a.access, nodes_[available].command->masks.sourceStages,
                                 nodes_[available].command->masks.sourceAccess)) {
                continue;
            }
            for (size_t visible = available; visible < later; ++visible) {
                if (b.access.writes ||
                    ((visible == available || after_[available][visible]) &&
                     isBarrierFor(visible, cell, b.queue) &&
                     isInAccessScope(b.access, nodes_[visible].command->masks.destinationStages,
                                     nodes_[visible].command->masks.destinationAccess))) {
                    return true;
                }
            }
        }
        return false;
    }

    std::vector<Node> nodes_;
    std::vector<std::bitset<256>> after_;
};

}  // namespace

std::optional<Race> findRace(const Submissions& program) {
    return Graph(program).findRace();
}

}  // namespace baton::test::model
