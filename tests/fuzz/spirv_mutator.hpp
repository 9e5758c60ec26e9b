#pragma once

#include <cstdint>
#include <random>
#include <vector>

namespace baton::test {

// Makes one change that is likely to leave a valid module valid. Returns false if the words are not
// a module, or if it found nothing to change.
bool mutateSpirv(std::vector<uint32_t>& words, std::minstd_rand& random);

}  // namespace baton::test
