#pragma once

#include "compiler/analysis/divergence.hpp"
#include "compiler/backend/target.hpp"
#include "compiler/codegen/vector/code.hpp"

namespace baton::compiler::codegen {

// Writes the function as vector code, with its loops over workgroups and subgroups. Returns the
// bytes of scratch memory that it needs.
uint64_t emitKernel(const ir::Function& function, const analysis::Divergence& facts,
                    const backend::Target& target, Code& code);

}  // namespace baton::compiler::codegen
