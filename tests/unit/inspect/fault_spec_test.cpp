#include "inspect/fault_spec.hpp"

#include <gtest/gtest.h>

namespace baton::inspect {
namespace {

TEST(FaultSpec, TakesEveryErrorOfEveryCommandUnderEveryName) {
    for (const CommandName& name : commandNames()) {
        for (const CommandError& error : infoOf(name.command).errors) {
            const std::string text = std::string(name.name) + ":2+=VK_ERROR_" + error.name;
            const ParsedFaults parsed = parseFaults(text);

            ASSERT_EQ(parsed.faults.size(), 1U) << parsed.error;
            EXPECT_EQ(parsed.faults[0].command, name.command);
            EXPECT_EQ(parsed.faults[0].error->result, error.result);
        }
    }
}

TEST(FaultSpec, IgnoresCaseAndSpaces) {
    const ParsedFaults parsed =
        parseFaults(" VKQUEUESUBMIT : 3 = device_lost , vkCreateFence:1 +=OUT_OF_HOST_MEMORY,");

    ASSERT_EQ(parsed.faults.size(), 2U);
    EXPECT_EQ(parsed.faults[0].describe(), "vkQueueSubmit:3=DEVICE_LOST");
    EXPECT_EQ(parsed.faults[1].describe(), "vkCreateFence:1+=OUT_OF_HOST_MEMORY");
}

TEST(FaultSpec, SaysWhatIsWrong) {
    const std::pair<const char*, const char*> cases[] = {
        {"vkQueueSubmit", "expected COMMAND:N=ERROR"},
        {"vkQueueSubmit:0=DEVICE_LOST", "N from 1"},
        {"vkCmdFillBuffer:1=DEVICE_LOST", "not a command of this driver that can return an error"},
        {"vkCreateFence:1=DEVICE_LOST", "it can return OUT_OF_HOST_MEMORY, OUT_OF_DEVICE_MEMORY"},
    };

    for (const auto& [text, complaint] : cases) {
        EXPECT_NE(parseFaults(text).error.find(complaint), std::string::npos) << text;
    }
}

}  // namespace
}  // namespace baton::inspect
