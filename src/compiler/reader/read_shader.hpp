#pragma once

#include "compiler/ir/ir.hpp"
#include "compiler/spirv/module.hpp"
#include "shader/kernel.hpp"

namespace baton::compiler::reader {

// Fills an empty function with the request's entry point: constants specialised, calls inlined,
// composites split into scalars. Phis and local variables are left as IR variables. It chooses the
// signature's lane count, unless that is set.
shader::KernelInfo readShader(const spirv::Module& module, const shader::CompileRequest& request,
                              ir::Function& function);

}  // namespace baton::compiler::reader
