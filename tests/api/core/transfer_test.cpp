#include "support/test.hpp"

namespace baton::test {
namespace {

using Transfers = DeviceTest;

TEST_F(Transfers, CopySeesAnEarlierFill) {
    const Buffer source(device, 4096);
    const Buffer target(device, 4096);

    Commands(device).fill(source, 7).barrier().copy(source, target).run(queue);

    EXPECT_TRUE(target.holds(7));
}

}  // namespace
}  // namespace baton::test
