// NonSemantic.DebugPrintf, which reaches the reader only if the driver prints.
#include "shader/print.hpp"

#include <algorithm>
#include <cstring>

#include "base/bytes.hpp"
#include "compiler/maths/packing.hpp"
#include "compiler/reader/reader.hpp"

namespace baton::compiler::reader {
namespace {

static_assert(shader::kMaxPrintWords == ir::kMaxHelperWords);

Exprs wordsToPrint(Expr value, bool isSigned) {
    if (ir::bitCount(value.type()) == 64) {
        return maths::reinterpret({value}, ir::Type::I32);
    }
    return {ir::isFloat(value.type()) ? value.convert(ir::Op::FloatConvert, ir::Type::F32)
                                      : value.resize(ir::Type::I32, isSigned)};
}

}  // namespace

// Arguments end at one that is no number or vector, or that does not fit.
void Reader::readPrint(const Instruction& instruction) {
    const Instruction& format = module_.definition(instruction[2]);
    if (format.op != spv::Op::OpString || frame_ == nullptr) {
        failInvalid("it is outside a function, or its format is not an OpString");
    }

    const std::string text = format.text(0);
    shader::PrintSite site{request_.options.printDescriptor, static_cast<uint32_t>(text.size())};
    shader::PrintArgument* argument = site.arguments;
    ir::Values words;
    for (const Id id : instruction.operands.subspan(3)) {
        const TypeInfo& type = *objectOf(id).type;
        const bool isWide = ir::bitCount(type.scalar) == 64;
        if (type.scalar == ir::Type::Void || type.scalarCount == 0 ||
            words.size() + type.scalarCount * (isWide ? 2 : 1) > shader::kMaxPrintWords) {
            break;
        }

        *argument++ = {static_cast<uint8_t>(type.scalarCount), ir::isFloat(type.scalar), isWide};
        for (const Expr& component : vectorOf(id)) {
            std::ranges::copy(wordsToPrint(component, type.isSigned), std::back_inserter(words));
        }
    }

    // The checker's sites, which lie among these constants, are aligned.
    std::vector<uint8_t>& data = signature_.constantData;
    const size_t offset = data.size();
    data.resize(offset + (sizeof(site) + text.size() + 7) / 8 * 8);
    std::memcpy(&data[offset], bytesOf(site).data(), sizeof(site));
    std::ranges::copy(text, data.data() + offset + sizeof(site));

    unlessHelper([&] {
        builder_.callHelper({.function = builder_.input(ir::Op::PrintFunction),
                             .first = builder_.input(ir::Op::ConstantData, offset),
                             .words = words});
    });
}

}  // namespace baton::compiler::reader
