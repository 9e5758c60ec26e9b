#pragma once

#include "compiler/analysis/divergence.hpp"

namespace baton::compiler::analysis {

// Whether a kernel's time goes to short divergent loops of arithmetic. Each trip of one waits for
// the last, so the CPU has room to run a second vector of lanes beside the first.
bool isBoundByLatency(const ir::Function& function, const Divergence& facts);

}  // namespace baton::compiler::analysis
