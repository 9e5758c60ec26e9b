#pragma once

#include "compiler/spirv/module.hpp"

namespace baton::compiler::spirv {

// The variables that an entry point lists. Before SPIR-V 1.4 those are its inputs and outputs.
std::span<const Id> interfaceOf(const Instruction& entryPoint);

// The global variables that an entry point may use, in the module's order. Before SPIR-V 1.4 there
// may be a few more.
std::vector<const Instruction*> variablesOf(const Module& module, const Instruction& entryPoint);

}  // namespace baton::compiler::spirv
