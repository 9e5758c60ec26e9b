#include "queue/batch_ring.hpp"

#include <gtest/gtest.h>

#include <cstring>

namespace baton::queue {
namespace {

// Plays both the submitter and the worker, with batches that carry their own number.
class RingUser {
public:
    RingUser() {
        ring_.makeRoom(0, nullptr);
        head_.position = ring_.writePosition();
    }

    void submit(uint32_t streamCount) {
        const BatchShape shape{.workCount = streamCount};

        if (!ring_.hasRoom(Batch::bytesFor(shape))) {
            ring_.makeRoom(Batch::bytesFor(shape), head_.position);
        }

        Batch& batch = ring_.append(shape);
        batch.submission = submitted_++;
        std::memset(batch.streams().data(), 0xff, batch.streams().size_bytes());
    }

    bool hasPending() const { return head_.passed < submitted_; }

    bool retiresTheRightBatch() {
        const bool isRight = head_.batch().submission == head_.passed;
        head_.advance();
        return isRight;
    }

private:
    BatchRing ring_{Allocator()};
    BatchCursor head_;
    uint32_t submitted_ = 0;
};

TEST(BatchRing, KeepsEveryBatchThroughWrapsAndGrowth) {
    for (uint64_t seed = 0; seed < 20; ++seed) {
        RingUser user;
        Random random(seed);

        for (uint64_t round = 1; round < 300; ++round) {
            for (uint64_t count = random.below(round); count > 0; --count) {
                user.submit(static_cast<uint32_t>(
                    random.below(uint64_t{1} << random.below(seed % 12 + 1))));
            }
            for (uint64_t count = random.below(round); count > 0 && user.hasPending(); --count) {
                ASSERT_TRUE(user.retiresTheRightBatch()) << "seed " << seed;
            }
        }
    }
}

}  // namespace
}  // namespace baton::queue
