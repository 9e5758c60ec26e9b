// Random programs get just the dependencies that they need, and then lose a part of one. The
// checker must agree with the model on both.
#include "base/basics.hpp"
#include "order_model.hpp"

namespace baton::test::model {
namespace {

constexpr VkDeviceSize kCellBytes = 16;
constexpr VkPipelineStageFlags2 kStages[] = {kTransferStage, kComputeStage,
                                             VK_PIPELINE_STAGE_2_DRAW_INDIRECT_BIT, kAnyStage};

class Generator {
public:
    explicit Generator(uint64_t seed) : random_(seed) {}

    Submissions correctProgram() {
        Submissions program(2 + below(3));
        for (Submission& submission : program) {
            submission.queue = below(3) / 2 * (1 + below(2));
            submission.signalStages = anyStage();
            submission.commands.resize(1 + below(3));
            std::ranges::generate(submission.commands, [this] { return anyCommand(); });
        }
        while (const std::optional<Race> race = findRace(program)) {
            mend(program, *race);
        }
        return program;
    }

    void weaken(Submissions& program) {
        for (int tries = 0; tries < 100; ++tries) {
            Submission& submission = program[below(program.size())];
            const size_t index = below(submission.commands.size());
            if (below(3) == 0 && !submission.waits.empty()) {
                return weakenWait(program, submission);
            }
            if (submission.commands[index].kind >= Command::Kind::Barrier) {
                return weakenBarrier(program, submission.commands[index]);
            }
        }
    }

private:
    uint32_t below(size_t bound) { return static_cast<uint32_t>(random_.below(bound)); }
    VkPipelineStageFlags2 anyStage() { return kStages[below(std::size(kStages))]; }

    Command anyCommand() {
        const auto kind = static_cast<Command::Kind>(below(3));
        const uint32_t count = kind == Command::Kind::Copy ? 1 + below(2) : 1;
        Command command{kind, {0, count}, {0, count}};
        while (command.read.has(command.written.first) || command.written.has(command.read.first)) {
            command.read.first = below(5);
            command.written.first = below(5);
        }
        return command;
    }

    static void insert(Submissions& program, const Access& at, size_t offset,
                       const Command& command) {
        std::vector<Command>& commands = program[at.submission].commands;
        commands.insert(commands.begin() + static_cast<ptrdiff_t>(at.command + offset), command);
    }

    void mend(Submissions& program, const Race& race) {
        const auto& [earlier, later] = race;
        const bool isOnOneQueue =
            program[earlier.submission].queue == program[later.submission].queue;
        if (!isOnOneQueue || (earlier.submission != later.submission && below(5) == 0)) {
            program[earlier.submission].signalStages |= earlier.stage;
            program[later.submission].waits.push_back(
                {earlier.submission, below(4) == 0 ? 0 : later.stage});
            return;
        }

        const Masks exact{earlier.stage, earlier.writes ? earlier.access : 0, later.stage,
                          earlier.writes ? later.access : 0};
        Command before{Command::Kind::Barrier,
                       {},
                       below(2) == 0 ? Cells() : earlier.cells,
                       below(8) == 0 ? Masks() : exact};
        Command after = before;
        const uint32_t way = below(4);
        if (way == 0) {
            before.kind = Command::Kind::SetEvent;
            after.kind = Command::Kind::WaitEvent;
            before.event = after.event = eventCount_++;
        } else if (way == 1) {
            before.masks.destinationStages = after.masks.sourceStages = anyStage();
            before.masks.destinationAccess = after.masks.sourceAccess = 0;
        }
        insert(program, later, 0, after);
        if (way <= 1) {
            insert(program, earlier, 1, before);
        }
    }

    void weakenWait(Submissions& program, Submission& submission) {
        const auto wait = submission.waits.begin() + below(submission.waits.size());
        const uint32_t way = below(3);
        if (way == 0) {
            submission.waits.erase(wait);
        } else {
            (way == 1 ? wait->stages : program[wait->submission].signalStages) = kStages[below(3)];
        }
    }

    void weakenBarrier(Submissions& program, const Command& chosen) {
        Command changed = chosen;
        Masks& masks = changed.masks;
        switch (below(6)) {
            case 0:
                masks = {0, 0, 0, 0};
                break;
            case 1:
                masks.sourceStages = kStages[below(3)];
                break;
            case 2:
                masks.destinationStages = kStages[below(3)];
                break;
            case 3:
                masks.sourceAccess = 0;
                break;
            case 4:
                masks.destinationAccess = 0;
                break;
            default:
                changed.written = {below(6), 1};
        }

        for (Submission& submission : program) {
            for (Command& command : submission.commands) {
                const bool isOtherHalf = chosen.kind != Command::Kind::Barrier &&
                                         command.kind > Command::Kind::Barrier &&
                                         command.event == chosen.event;
                if (&command == &chosen || isOtherHalf) {
                    command.masks = changed.masks;
                    command.written = changed.written;
                }
            }
        }
    }

    Random random_;
    uint32_t eventCount_ = 0;
};

// Runs programs on one device. Every word of the buffer is always 1, so any is a fit group count.
class Runner {
public:
    explicit Runner(const Instance& instance, const Device& device, VkPipelineCache cache)
        : messages_(instance),
          device_(device),
          data_(device, kCellCount * kCellBytes, kDrawUsage),
          bindings_(device, {{kStorage, data_}}),
          pipeline_(createPipeline(
              device,
              pipelineInfo(createModule(device, kShader, GlslStage::Compute), bindings_.layout()),
              cache)) {
        std::ranges::fill(data_.words(), 1);
    }

    bool findsRace(const Submissions& program) {
        std::vector<Timeline> signals;
        std::vector<Commands> recorded;
        for (const Submission& submission : program) {
            Commands& commands = recorded.emplace_back(device_);
            vkCmdBindPipeline(commands, kCompute, pipeline_);
            bindings_.bind(commands, kCompute);
            for (const Command& command : submission.commands) {
                record(commands, command);
            }

            Batch batch{{},
                        {commands.end()},
                        {{signals.emplace_back(device_), 1, submission.signalStages}}};
            for (const Submission::Wait& wait : submission.waits) {
                const Timeline& signal = signals[wait.submission];
                wait.stages == 0 ? require(signal.wait(1))
                                 : batch.waits.push_back({signal, 1, wait.stages});
            }
            device_.queue(submission.queue).submit(batch);
        }
        device_.waitIdle();
        events_.clear();
        return !messages_.all().empty();
    }

private:
    static constexpr const char* kShader = R"(
        layout(binding = 0) buffer Data { uvec4 cells[]; };
        layout(push_constant) uniform Push { uint from; uint to; };
        void main() { cells[to] = from < 8 ? cells[from] : uvec4(1); })";

    void record(VkCommandBuffer commands, const Command& command) {
        const VkDeviceSize from = command.read.first * kCellBytes;
        const VkDescriptorBufferInfo to{data_, command.written.first * kCellBytes,
                                        command.written.count * kCellBytes};
        if (command.kind == Command::Kind::Copy) {
            recordPartCopy(commands, data_, data_, {from, to.offset, to.range});
        } else if (command.kind == Command::Kind::Dispatch) {
            bindings_.push(commands, std::array{command.read.first, command.written.first});
            vkCmdDispatch(commands, 1, 1, 1);
        } else if (command.kind == Command::Kind::DispatchIndirect) {
            bindings_.push(commands, std::array{kCellCount, command.written.first});
            vkCmdDispatchIndirect(commands, data_, from);
        } else if (command.kind != Command::Kind::Barrier) {
            recordEvent(commands, command, to);
        } else if (command.written.count == kCellCount) {
            recordMasks(commands, command.masks);
        } else {
            recordMasks(commands, command.masks, to);
        }
    }

    void recordEvent(VkCommandBuffer commands, const Command& command,
                     const VkDescriptorBufferInfo& range) {
        const Masks& masks = command.masks;
        const VkBufferMemoryBarrier2 barrier{VK_STRUCTURE_TYPE_BUFFER_MEMORY_BARRIER_2,
                                             nullptr,
                                             masks.sourceStages,
                                             masks.sourceAccess,
                                             masks.destinationStages,
                                             masks.destinationAccess,
                                             0,
                                             0,
                                             range.buffer,
                                             range.offset,
                                             range.range};
        const VkDependencyInfo info{.sType = VK_STRUCTURE_TYPE_DEPENDENCY_INFO,
                                    .bufferMemoryBarrierCount = 1,
                                    .pBufferMemoryBarriers = &barrier};
        Owned<VkEvent>& event = events_[command.event];
        if (command.kind == Command::Kind::SetEvent) {
            event = device_.create(vkCreateEvent, vkDestroyEvent,
                                   {.sType = VK_STRUCTURE_TYPE_EVENT_CREATE_INFO});
            vkCmdSetEvent2(commands, event, &info);
        } else {
            vkCmdWaitEvents2(commands, 1, event.pointer(), &info);
        }
    }

    const Messages messages_;
    const Device& device_;
    const Buffer data_;
    const Bindings bindings_;
    const Owned<VkPipeline> pipeline_;
    std::map<uint32_t, Owned<VkEvent>> events_;
};

class RandomPrograms : public testing::TestWithParam<const char*> {};

TEST_P(RandomPrograms, RaceJustWhenTheModelSays) {
    const uint64_t programCount = kSanitized ? 40 : 500;
    const Instance instance({.settings = {{"BATON_CHECK", "race"},
                                          {"BATON_QUEUES", "compute:3"},
                                          {"BATON_SCHEDULE", GetParam()}}});
    std::vector<std::byte> code;
    uint64_t racyCount = 0;

    testing::internal::CaptureStderr();
    for (uint64_t i = 0; i < programCount && !HasFailure(); ++i) {
        const uint64_t seed = i + programCount * std::string_view(GetParam()).size();

        // A finding is made once on a device, so each program has its own.
        const Device device(instance);
        const auto cache = device.create(
            vkCreatePipelineCache, vkDestroyPipelineCache,
            {VK_STRUCTURE_TYPE_PIPELINE_CACHE_CREATE_INFO, nullptr, 0, code.size(), code.data()});
        Runner runner(instance, device, cache);
        size_t codeBytes = 0;
        require(vkGetPipelineCacheData(device, cache, &codeBytes, nullptr));
        code.resize(codeBytes);
        require(vkGetPipelineCacheData(device, cache, &codeBytes, code.data()));

        Generator generator(seed);
        Submissions program = generator.correctProgram();
        EXPECT_FALSE(runner.findsRace(program)) << "seed " << seed;

        generator.weaken(program);
        const bool isRacy = findRace(program).has_value();
        EXPECT_EQ(runner.findsRace(program), isRacy) << "seed " << seed;
        racyCount += isRacy ? 1 : 0;
    }
    const std::string reports = testing::internal::GetCapturedStderr();
    ASSERT_FALSE(HasFailure()) << reports.substr(
        std::min(reports.rfind("baton: race"), reports.size()));

    // Both verdicts must be common for the test to mean anything.
    EXPECT_GT(racyCount, programCount / 5);
    EXPECT_LT(racyCount, programCount * 4 / 5);
}

INSTANTIATE_TEST_SUITE_P(Schedules, RandomPrograms, testing::Values("lazy", "random:1"));

}  // namespace
}  // namespace baton::test::model
