#pragma once

#include <new>

#include "base/basics.hpp"
#include "base/os/mapping.hpp"

namespace baton::exec {

// Holds one object that a queue's worker makes when it first needs it, so that a queue that never
// does pays nothing. The memory is mapped, since a worker may not call the program's allocator.
class Resident : Immovable {
public:
    ~Resident() {
        if (destroy_ != nullptr) {
            destroy_(memory_.data());
        }
    }

    // T is the same in every call. Null if the system refuses the memory.
    template <typename T>
    T* get() {
        if (memory_.isEmpty()) {
            memory_ = Mapping::anonymous(sizeof(T));
        }
        if (!memory_.isEmpty() && destroy_ == nullptr) {
            new (memory_.data()) T;
            destroy_ = [](void* object) { static_cast<T*>(object)->~T(); };
        }
        return reinterpret_cast<T*>(memory_.data());
    }

private:
    Mapping memory_;
    void (*destroy_)(void*) = nullptr;
};

}  // namespace baton::exec
