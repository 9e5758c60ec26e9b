// The checking form of a shader: the calls of shader/probe.hpp, and accesses that stay in bounds.
#include "compiler/reader/reader.hpp"

namespace baton::compiler::reader {
namespace {

using shader::ProbeKind;

Expr hashOf(ir::Builder& builder, std::span<const ir::Value> components) {
    constexpr uint32_t kOddMultiplier = 0x9e3779b1;
    Expr hash(builder, builder.u32(0));
    for (const ir::Value component : components) {
        const Expr bits = Expr(builder, component).bits();
        hash = hash * kOddMultiplier + bits.resize(ir::Type::I32);
        if (bits.type() == ir::Type::I64) {
            hash = hash * kOddMultiplier + (bits >> 32).resize(ir::Type::I32);
        }
    }
    return hash;
}

bool isBoundBuffer(const Pointer& pointer) {
    return (pointer.storage == spv::StorageClass::Uniform ||
            pointer.storage == spv::StorageClass::StorageBuffer) &&
           (pointer.binding == nullptr ||
            pointer.binding->kind != shader::DescriptorKind::InlineUniformBlock);
}

}  // namespace

ir::Values Reader::callProbe(shader::ProbeSite site, const Pointer* pointer, ir::HelperCall call) {
    site.stage = static_cast<uint8_t>(signature_.stage);
    site.laneCount = signature_.laneCount;
    site.zeroedBytes = probing_->zeroedBytes;
    if (probing_->flow.hasFences() ||
        (pointer != nullptr && (pointer->address.flags & ir::kVolatile) != 0)) {
        site.flags |= shader::kProbeMayHandOver;
    }

    // A block often has a name where its variable has none.
    std::string name;
    if (pointer != nullptr && pointer->variable != 0) {
        name = probing_->lines.nameOf(pointer->variable);
        name =
            name.empty()
                ? probing_->lines.nameOf(types_[module_.definition(pointer->variable).type].pointee)
                : name;
    }
    const void* memory = site.kind == ProbeKind::Physical ? static_cast<const void*>(this)
                         : pointer != nullptr             ? pointer->binding
                                                          : nullptr;
    const uint32_t offset =
        probing_->sites.add(site, probing_->lines.lineOf(*current_), name, memory);

    if (signature_.isFragment() && site.kind != ProbeKind::Start) {
        call.words.resize(shader::kProbeWordCount);
        call.words[shader::kProbeIsHelper] = u32(1).unless(isLive(), 0);
    }
    call.function = loadArgument(offsetof(shader::Resources, probe), ir::Type::I64);
    call.first = builder_.input(ir::Op::ConstantData, offset);
    return builder_.callHelper(call);
}

bool Reader::probesWorkgroups() const {
    return (request_.options.probes & shader::kProbesWorkgroups) != 0 && !signature_.isGraphics();
}

void Reader::onlyIf(ir::Value condition, const std::function<void()>& body) {
    if (!condition->isConstant()) {
        builder_.ifThen(condition, body);
    } else if (!condition->isConstant(0)) {
        body();
    }
}

void Reader::startProbing() {
    probing_.emplace(module_, request_, signature_);
    signature_.canWiden = false;

    ir::Values group;
    for (uint32_t axis = 0; axis < 3 && !signature_.isGraphics(); ++axis) {
        group.push_back(builder_.input(ir::Op::WorkgroupId, axis));
    }
    callProbe({ProbeKind::Start}, nullptr,
              {.second = builder_.input(ir::Op::Arguments), .words = group});
}

// A shader that cannot see its subgroups cannot count on them.
void Reader::probeBarrier(bool isOfWorkgroup) {
    if (probesWorkgroups() && (isOfWorkgroup || canSeeSubgroups())) {
        ir::Values words(shader::kProbeInvocation + 1);
        words[shader::kProbeInvocation] = localIndex();
        callProbe({isOfWorkgroup ? ProbeKind::Barrier : ProbeKind::Fence}, nullptr,
                  {.words = words});
    }
}

// An array in a buffer is held only to the buffer's range, since programs declare one element and
// use more.
void Reader::checkIndex(Pointer& pointer, Expr index) {
    const TypeInfo& type = *pointer.placement.type;
    const bool isOfDescriptors =
        pointer.kind == Pointer::Kind::BufferArray || pointer.kind == Pointer::Kind::Descriptor;
    const bool isInBuffer = pointer.storage == spv::StorageClass::Uniform ||
                            pointer.storage == spv::StorageClass::StorageBuffer ||
                            pointer.storage == spv::StorageClass::PhysicalStorageBuffer;
    if (!probing_ || type.op == spv::Op::OpTypeStruct || pointer.stageVariable != nullptr ||
        (isInBuffer && !isOfDescriptors)) {
        return;
    }

    const Expr length =
        isOfDescriptors ? Expr(builder_, pointer.address.size) : u32(type.childCount);
    const Expr position = index.resize(ir::Type::I32, true);
    const Expr isBad = ~(position < length);
    if (pointer.badIndex) {
        const Pointer::BadIndex& outer = *pointer.badIndex;
        pointer.badIndex = {isBad | outer.isBad, position.unless(outer.isBad, outer.index),
                            length.unless(outer.isBad, outer.length)};
    } else if (!ir::Value { isBad } -> isConstant(0)) {
        pointer.badIndex = {isBad, position, length};
    }
}

void Reader::probeIndex(const Pointer& pointer, uint16_t flags) {
    if (pointer.badIndex) {
        const Pointer::BadIndex& bad = *pointer.badIndex;
        onlyIf(bad.isBad, [&] {
            callProbe({.kind = ProbeKind::BadIndex, .flags = flags}, &pointer,
                      {.words = {bad.index, bad.length}});
        });
    }
}

uint16_t Reader::flagsOfRead(bool isAggregate) const {
    const bool isCopied =
        isAggregate || current_->result == 0 || probing_->flow.isOnlyCopied(current_->result);
    return shader::kProbeReads | (isCopied ? shader::kProbeOnlyCopies : 0);
}

// A uniform buffer's neighbouring values share one probe.
ir::Address Reader::probeLoad(const Pointer& pointer, std::span<const spirv::Leaf> leaves,
                              size_t first, uint32_t bytes, uint64_t& probedUntil) {
    constexpr uint32_t kMostSharedBytes = 128;
    const uint64_t offset = leaves[first].offset;
    if (!probing_) {
        return addressOf(pointer, offset);
    }

    const bool isUniform = (pointer.address.flags & ir::kInvariant) != 0;
    if (isUniform && offset >= leaves[0].offset && offset + bytes <= probedUntil) {
        bytes = 0;
    } else if (isUniform) {
        bytes = 0;
        for (size_t i = first;
             i < leaves.size() && leaves[i].offset == offset + bytes && bytes < kMostSharedBytes;
             ++i) {
            bytes += ir::byteCount(leaves[i].type);
        }
        probedUntil = offset + bytes;
    }

    const TypeInfo& type = *pointer.placement.type;
    const bool isAggregate =
        (type.isComposite() && type.op != spv::Op::OpTypeVector) || current_->op != spv::Op::OpLoad;
    return probeAccess(pointer, offset, bytes,
                       flagsOfRead(isAggregate) | (isUniform ? shader::kProbeIsUniform : 0), {});
}

ir::Address Reader::probeAccess(const Pointer& pointer, uint64_t offsetBytes, uint32_t bytes,
                                uint16_t flags, std::span<const ir::Value> stored) {
    ir::Address address = addressOf(pointer, offsetBytes);
    if (!probing_) {
        return address;
    }

    shader::ProbeSite site{.flags = flags, .bytes = static_cast<uint8_t>(bytes)};
    site.flags |= (address.flags & ir::kVolatile) != 0 ? shader::kProbeIsAtomic : 0;
    ir::Values words(shader::kProbeValue + 1);
    if (probesWorkgroups()) {
        words[shader::kProbeInvocation] = localIndex();
        words[shader::kProbeValue] = stored.empty() ? nullptr : ir::Value{hashOf(builder_, stored)};
    }

    if (address.space == ir::Space::Physical) {
        const Expr whole =
            Expr(builder_, address.offset).resize(ir::Type::I64, true) + address.base;
        site.kind = ProbeKind::Physical;
        words[shader::kProbeAddress] = whole.resize(ir::Type::I32);
        words[shader::kProbeAddress + 1] = (whole >> 32).resize(ir::Type::I32);
        const Expr mayGoAhead(builder_,
                              callProbe(site, &pointer, {.words = words, .resultCount = 1})[0]);
        return {ir::Space::Buffer,
                static_cast<uint8_t>(ir::kChecked | (address.flags & ir::kVolatile)), whole,
                mayGoAhead * bytes, u32(0)};
    }

    const Expr isGood = pointer.badIndex ? ~Expr(builder_, pointer.badIndex->isBad)
                                         : Expr(builder_, builder_.boolean(true));
    const Expr size(builder_, address.size);
    if (address.space == ir::Space::Workgroup && probesWorkgroups()) {
        const bool isNamed = address.base->op == ir::Op::WorkgroupMemory;
        const Expr start =
            isNamed ? u32(address.base->immediate)
                    : (Expr(builder_, address.base) - builder_.input(ir::Op::WorkgroupMemory))
                          .resize(ir::Type::I32);
        site.kind = ProbeKind::Workgroup;
        site.variableOffset = isNamed ? static_cast<uint32_t>(address.base->immediate) : 0;
        words[shader::kProbeOffset] = start + address.offset;
        onlyIf(isGood & (Expr(builder_, address.offset) < size),
               [&] { callProbe(site, &pointer, {.words = words}); });
    } else if (isBoundBuffer(pointer)) {
        site.kind = ProbeKind::Buffer;
        site.flags |= request_.options.robustBufferAccess != 0 ? shader::kProbeIsRobust : 0;
        words[shader::kProbeOffset] = address.offset;
        words[shader::kProbeSize] = size;
        words[shader::kProbeDescriptor] =
            pointer.descriptor != nullptr ? Expr(builder_, pointer.descriptor).resize(ir::Type::I32)
                                          : u32(0);
        if (bytes != 0) {
            onlyIf(isGood,
                   [&] { callProbe(site, &pointer, {.second = address.base, .words = words}); });
        }
        address.flags |= ir::kChecked;
    }

    if (pointer.badIndex) {
        constexpr uint32_t kFarOutside = 1U << 31;
        address.offset =
            Expr(builder_, address.offset).unless(pointer.badIndex->isBad, kFarOutside);
        address.flags = (address.flags & ~ir::kSpeculatable) | ir::kChecked;
    }
    return address;
}

void Reader::probeImage(const image::ImageProbe& probe) {
    if (!probing_) {
        return;
    }

    uint16_t flags = probe.flags;
    if (current_->op == spv::Op::OpImageTexelPointer) {
        flags |= shader::kProbeIsAtomic | probing_->flow.atomicUseOf(current_->result);
    } else {
        flags |= current_->op == spv::Op::OpImageWrite ? uint16_t{shader::kProbeWrites}
                                                       : flagsOfRead(false);
    }

    ir::Values words = probe.words;
    if (probe.sampler != nullptr) {
        const Expr sampler(builder_, probe.sampler);
        words.resize(shader::kProbeSampler + 2);
        words[shader::kProbeSampler] = sampler.resize(ir::Type::I32);
        words[shader::kProbeSampler + 1] = (sampler >> 32).resize(ir::Type::I32);
    }
    callProbe(
        {.kind = probe.sampler != nullptr ? ProbeKind::Sample : ProbeKind::Texel, .flags = flags},
        nullptr, {.second = probe.descriptor, .words = words, .readsQuads = probe.readsQuads});
}

}  // namespace baton::compiler::reader
