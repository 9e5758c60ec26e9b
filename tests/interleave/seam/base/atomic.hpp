#pragma once

// Stands in for src/base/atomic.hpp: every operation goes to the model.

#include <atomic>
#include <cstddef>
#include <type_traits>

#include "interleave/model/atomics.hpp"
#include "interleave/model/scheduler.hpp"

namespace baton {

template <typename T>
class Atomic {
    using Order = std::memory_order;
    using Where = interleave::Where;

    static constexpr Order kDefault = std::memory_order_seq_cst;

public:
    static constexpr bool is_always_lock_free = true;

    Atomic(T value = {}, Where where = Where::current()) {
        interleave::createAtomic(this, toBits(value), where);
    }

    ~Atomic() { interleave::destroyAtomic(this); }
    Atomic(const Atomic&) = delete;
    Atomic& operator=(const Atomic&) = delete;

    T load(Order order = kDefault, Where where = Where::current()) const {
        return fromBits(interleave::load(this, order, where));
    }

    void store(T value, Order order = kDefault, Where where = Where::current()) {
        interleave::store(this, toBits(value), order, where);
    }

    T exchange(T value, Order order = kDefault, Where where = Where::current()) {
        return update([value](T) { return value; }, order, where);
    }

    T fetch_add(T operand, Order order = kDefault, Where where = Where::current()) {
        return update([operand](T old) { return old + operand; }, order, where);
    }

    T fetch_sub(T operand, Order order = kDefault, Where where = Where::current()) {
        return update([operand](T old) { return old - operand; }, order, where);
    }

    T fetch_or(T operand, Order order = kDefault, Where where = Where::current()) {
        return update([operand](T old) { return old | operand; }, order, where);
    }

    T fetch_and(T operand, Order order = kDefault, Where where = Where::current()) {
        return update([operand](T old) { return old & operand; }, order, where);
    }

    bool compare_exchange_strong(T& expected, T desired, Order order = kDefault,
                                 Where where = Where::current()) {
        return compare_exchange_strong(expected, desired, order, order, where);
    }

    bool compare_exchange_strong(T& expected, T desired, Order success, Order failure,
                                 Where where = Where::current()) {
        const T found = fromBits(interleave::beginUpdate(this, where));

        if (found == expected) {
            interleave::commitUpdate(this, toBits(desired), success, where);
            return true;
        }

        interleave::abandonUpdate(this, failure, where);
        expected = found;
        return false;
    }

private:
    template <typename Change>
    T update(Change change, Order order, Where where) {
        const T old = fromBits(interleave::beginUpdate(this, where));
        interleave::commitUpdate(this, toBits(change(old)), order, where);
        return old;
    }

    static uint64_t toBits(T value) {
        if constexpr (std::is_pointer_v<T>) {
            return reinterpret_cast<uintptr_t>(value);
        } else {
            return static_cast<uint64_t>(value);
        }
    }

    static T fromBits(uint64_t bits) {
        if constexpr (std::is_pointer_v<T>) {
            return reinterpret_cast<T>(bits);
        } else {
            return static_cast<T>(bits);
        }
    }

    // The model holds the value. This keeps the layout that the driver has.
    [[maybe_unused]] T room_;
};

inline constexpr size_t kCacheLineBytes = 64;

inline void cpuRelax() {
    interleave::spin();
}

}  // namespace baton
