#pragma once

#include <type_traits>
#include <utility>

namespace baton {

template <typename Signature>
class FunctionRef;

// Refers to a callable without owning or allocating. The callable must outlive it.
template <typename Result, typename... Args>
class FunctionRef<Result(Args...)> {
public:
    template <typename Callable>
    FunctionRef(const Callable& callable) : callable_(&callable), call_(&callAs<Callable>) {}

    Result operator()(Args... args) const { return call_(callable_, std::forward<Args>(args)...); }

private:
    template <typename Callable>
    static Result callAs(const void* callable, Args... args) {
        return (*static_cast<const Callable*>(callable))(std::forward<Args>(args)...);
    }

    const void* callable_;
    Result (*call_)(const void*, Args...);
};

}  // namespace baton
