#pragma once

#include "base/function_ref.hpp"
#include "raster/draw.hpp"

namespace baton::raster {

// What the renderer needs of whoever runs it.
class Host {
public:
    // `scratch` is aligned to a cache line, and has any contents.
    using Task = FunctionRef<void(std::byte* scratch, uint32_t threadIndex)>;

    // Runs `task` on this thread and on up to `mostHelpers` others, in the default floating-point
    // mode, and returns once all have finished and their writes are visible.
    virtual void share(uint32_t mostHelpers, size_t scratchBytes, Task task) = 0;

    // Thread indices are below this.
    virtual uint32_t threadCount() const = 0;

    // Any thread may call these three. Once work is stopping, it never starts again.
    virtual bool isStopping() const = 0;
    virtual void noteProgress() = 0;
    virtual void stopForWantOfMemory() = 0;

    // Some draws have finished, and so have all that came before `mark`, unless that is null.
    virtual void onDrawn(const Statistics& statistics, const void* mark) = 0;

protected:
    ~Host() = default;
};

}  // namespace baton::raster
