#include "support/vulkan/allocator.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <cstring>
#include <map>

#include "support/result.hpp"

namespace baton::test {

struct CountingAllocator::State {
    struct Block {
        size_t sizeBytes;
        VkSystemAllocationScope scope;
    };

    void* allocate(size_t sizeBytes, size_t alignment, VkSystemAllocationScope scope) {
        EXPECT_EQ(gettid(), owner) << "an allocation callback ran on another thread";
        EXPECT_TRUE(std::has_single_bit(alignment)) << "alignment " << alignment;

        const size_t request = requestCount++;
        if (request >= firstRefused && request <= lastRefused) {
            ++refusalCount;
            return nullptr;
        }

        void* block = nullptr;
        if (posix_memalign(&block, std::max(alignment, sizeof(void*)), sizeBytes) != 0) {
            return nullptr;
        }

        // Nobody may count on fresh memory being zero.
        std::memset(block, 0xCD, sizeBytes);
        blocks[block] = {sizeBytes, scope};
        return block;
    }

    void* reallocate(void* old, size_t sizeBytes, size_t alignment, VkSystemAllocationScope scope) {
        if (sizeBytes == 0) {
            release(old);
            return nullptr;
        }

        void* block = allocate(sizeBytes, alignment, scope);
        if (block != nullptr && old != nullptr) {
            std::memcpy(block, old, std::min(sizeBytes, blocks.at(old).sizeBytes));
            release(old);
        }
        return block;
    }

    void release(void* block) {
        if (block == nullptr) {
            return;
        }

        EXPECT_EQ(gettid(), owner) << "a free callback ran on another thread";
        ASSERT_EQ(blocks.erase(block), 1U) << "a block was freed that these callbacks do not own";
        std::free(block);
    }

    VkAllocationCallbacks callbacks{};
    pid_t owner = gettid();
    std::map<void*, Block> blocks;
    size_t requestCount = 0;
    size_t refusalCount = 0;
    size_t firstRefused = SIZE_MAX;
    size_t lastRefused = SIZE_MAX;
};

CountingAllocator::CountingAllocator() : state_(std::make_unique<State>()) {
    VkAllocationCallbacks& callbacks = state_->callbacks;
    callbacks.pUserData = state_.get();
    callbacks.pfnAllocation = [](void* state, auto... arguments) {
        return static_cast<State*>(state)->allocate(arguments...);
    };
    callbacks.pfnReallocation = [](void* state, auto... arguments) {
        return static_cast<State*>(state)->reallocate(arguments...);
    };
    callbacks.pfnFree = [](void* state, void* block) {
        static_cast<State*>(state)->release(block);
    };
}

CountingAllocator::~CountingAllocator() {
    EXPECT_EQ(liveBlockCount(), 0U) << liveBytes() << " bytes leaked";
}

const VkAllocationCallbacks* CountingAllocator::callbacks() const {
    return &state_->callbacks;
}

size_t CountingAllocator::requestCount() const {
    return state_->requestCount;
}

size_t CountingAllocator::refusalCount() const {
    return state_->refusalCount;
}

size_t CountingAllocator::liveBlockCount() const {
    return state_->blocks.size();
}

size_t CountingAllocator::liveBlockCount(VkSystemAllocationScope scope) const {
    return std::ranges::count_if(
        state_->blocks, [scope](const auto& entry) { return entry.second.scope == scope; });
}

size_t CountingAllocator::liveBytes() const {
    size_t total = 0;
    for (const auto& [address, block] : state_->blocks) {
        total += block.sizeBytes;
    }
    return total;
}

void CountingAllocator::failOne(size_t skipped) {
    state_->firstRefused = state_->requestCount + skipped;
    state_->lastRefused = state_->firstRefused;
}

void CountingAllocator::failAll() {
    state_->firstRefused = 0;
    state_->lastRefused = SIZE_MAX;
}

void CountingAllocator::stopFailing() {
    state_->firstRefused = SIZE_MAX;
}

size_t failEachAllocation(const std::function<void(const VkAllocationCallbacks*)>& scenario) {
    size_t failedRuns = 0;

    for (size_t skipped = 0;; ++skipped) {
        SCOPED_TRACE("allocation " + std::to_string(skipped) + " is refused");
        CountingAllocator allocator;
        allocator.failOne(skipped);

        const VkResult result = resultOf([&] { scenario(allocator.callbacks()); });
        if (allocator.refusalCount() == 0) {
            EXPECT_EQ(result, VK_SUCCESS);
            return failedRuns;
        }

        if (result != VK_SUCCESS) {
            EXPECT_EQ(result, VK_ERROR_OUT_OF_HOST_MEMORY);
            ++failedRuns;
        }
    }
}

}  // namespace baton::test
