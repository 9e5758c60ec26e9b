#pragma once

#include "compiler/codegen/vector/code.hpp"

namespace baton::compiler::codegen {

// Each is the place of an element in the concatenation of some vectors.
using Places = std::vector<int>;

// Makes a vector for each list of places, from shuffles of two vectors. The sources have one type,
// and where there are more than two, no list is longer than one of them.
//
// Unlike LLVM's own splitting of a wide shuffle, it shares steps between the results: transposing
// n vectors takes n log n shuffles.
Vals pickElements(Code& code, Vals sources, std::vector<Places> results);

}  // namespace baton::compiler::codegen
