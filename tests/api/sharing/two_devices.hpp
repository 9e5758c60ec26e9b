#pragma once

#include "support/system/process.hpp"
#include "support/system/waiter.hpp"
#include "support/test.hpp"
#include "support/vulkan/sharing.hpp"

namespace baton::test {

// Layer 1.3.239 does not see a signal that arrives through another handle. It then stalls for ten
// seconds in the next wait, and reports that it timed out.
inline constexpr const char* kLayerMissesSharedSignals =
    "layer 1.3.239 cannot follow a timeline that is signalled through another handle";

// Fails a test that leaves a descriptor open.
class DescriptorCheck {
public:
    ~DescriptorCheck() { EXPECT_EQ(openDescriptors(), before_); }

    const std::vector<int>& before() const { return before_; }

private:
    std::vector<int> before_ = openDescriptors();
};

// Devices of separate instances, which have only descriptors in common.
class TwoDevices : public testing::Test {
protected:
    DescriptorCheck descriptors;
    Device here;
    Device there;
};

using SharedFences = TwoDevices;
using SharedBinaries = TwoDevices;

class SharedTimelines : public TwoDevices {
protected:
    void SetUp() override { SKIP_UNDER_VALIDATION(kLayerMissesSharedSignals); }

    Timeline original{here, 5, &kExportableSemaphore};
    Timeline alias = imported<Timeline>(there, exportFd(original));
};

}  // namespace baton::test
