#pragma once

namespace baton::queue {

// For the memory settings that make the device's writes less visible than they really are.
class BatchListener {
public:
    // On a queue's worker, between a batch's commands and its signals. It must not throw.
    virtual void onCommandsFinished() = 0;

protected:
    ~BatchListener() = default;
};

}  // namespace baton::queue
