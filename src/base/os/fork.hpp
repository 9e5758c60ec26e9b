#pragma once

#include <cstdint>

namespace baton {

// Tells an object that a forked child has inherited from one that this process made. The child has
// none of its parent's threads, may have copied their locks held, and still shares their files.
class ForkMark {
public:
    ForkMark();

    bool isInherited() const { return generation_ != currentGeneration; }

private:
    // Changed only in a new child, while it has one thread.
    static constinit uint32_t currentGeneration;

    const uint32_t generation_;
};

// Says that `call` cannot be made on an inherited device, and what to do instead.
void logInheritedUse(const char* call);

}  // namespace baton
