#include "compiler/probes/data_flow.hpp"

#include <algorithm>

#include "shader/probe.hpp"

namespace baton::compiler::probes {
namespace {

using spirv::Id;

template <typename Map>
typename Map::mapped_type entryOf(const Map& map, Id id) {
    const auto found = map.find(id);
    return found != map.end() ? found->second : typename Map::mapped_type();
}

bool isAtomicOp(spv::Op op) {
    return (op >= spv::Op::OpAtomicLoad && op <= spv::Op::OpAtomicXor) ||
           op == spv::Op::OpAtomicFAddEXT || op == spv::Op::OpAtomicFMinEXT ||
           op == spv::Op::OpAtomicFMaxEXT;
}

}  // namespace

DataFlow::DataFlow(const spirv::Module& module) : module_(module) {
    for (const spirv::Instruction& instruction : module.code()) {
        if (instruction.op == spv::Op::OpStore) {
            destinations_[instruction[1]].push_back(instruction[0]);
            ++storeCounts_[instruction[0]];
        } else if (instruction.op == spv::Op::OpImageWrite) {
            destinations_[instruction[2]].push_back(0);
        } else if (instruction.op == spv::Op::OpLoad) {
            loads_[instruction[0]].push_back(instruction.result);
        } else if (instruction.op == spv::Op::OpMemoryBarrier) {
            hasFences_ = true;
        } else if (isAtomicOp(instruction.op)) {
            constexpr uint32_t kOrderings = 0x1e;
            const spirv::Instruction& semantics = module.definition(instruction[2]);
            hasFences_ = hasFences_ || semantics.op != spv::Op::OpConstant ||
                         (semantics[0] & kOrderings) != 0;
            atomicUses_[instruction[0]] |= flagsOfAtomic(instruction.op);
        } else if (instruction.op == spv::Op::OpControlBarrier) {
            const spirv::Instruction& semantics = module.definition(instruction[2]);
            constexpr auto kBuffers =
                static_cast<uint32_t>(spv::MemorySemanticsMask::UniformMemory);
            hasFences_ =
                hasFences_ || semantics.op != spv::Op::OpConstant || (semantics[0] & kBuffers) != 0;
        }
    }
}

uint16_t DataFlow::flagsOfAtomic(spv::Op op) {
    if (op == spv::Op::OpAtomicLoad) {
        return shader::kProbeReads;
    }
    const bool replaces = op == spv::Op::OpAtomicStore || op == spv::Op::OpAtomicExchange;
    return replaces ? uint16_t{shader::kProbeWrites}
                    : uint16_t{shader::kProbeReads | shader::kProbeWrites};
}

uint16_t DataFlow::atomicUseOf(Id pointer) const {
    return entryOf(atomicUses_, pointer);
}

bool DataFlow::isOnlyCopied(Id value, int depth) const {
    const std::vector<Id> destinations = entryOf(destinations_, value);
    return destinations.size() == module_.useCount(value) &&
           std::ranges::all_of(
               destinations, [&](Id pointer) { return pointer == 0 || onlyHolds(pointer, depth); });
}

bool DataFlow::onlyHolds(Id pointer, int depth) const {
    constexpr size_t kMostLoadsFollowed = 8;
    const spirv::Instruction& definition = module_.definition(pointer);
    const auto storage = static_cast<spv::StorageClass>(module_.definition(definition.type)[0]);
    if (storage != spv::StorageClass::Function && storage != spv::StorageClass::Private) {
        return storage != spv::StorageClass::Output;
    }

    const std::vector<Id> loads = entryOf(loads_, pointer);
    return definition.op == spv::Op::OpVariable && depth > 0 &&
           loads.size() <= kMostLoadsFollowed &&
           module_.useCount(pointer) == loads.size() + entryOf(storeCounts_, pointer) &&
           std::ranges::all_of(loads, [&](Id load) { return isOnlyCopied(load, depth - 1); });
}

}  // namespace baton::compiler::probes
