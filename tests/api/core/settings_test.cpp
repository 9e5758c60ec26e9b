#include "support/system/descriptor.hpp"
#include "support/test.hpp"

namespace baton::test {
namespace {

std::string kindOf(const VkQueueFamilyProperties& family) {
    switch (family.queueFlags) {
        case VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT | VK_QUEUE_TRANSFER_BIT |
            VK_QUEUE_SPARSE_BINDING_BIT:
            return "graphics";
        case VK_QUEUE_COMPUTE_BIT | VK_QUEUE_TRANSFER_BIT:
            return "compute";
        case VK_QUEUE_TRANSFER_BIT:
            return "transfer";
        default:
            return "unknown";
    }
}

// The families in the form of BATON_QUEUES.
std::string familiesUnder(const std::string& setting) {
    const Instance instance({.settings = {{"BATON_QUEUES", setting}}});

    std::string text;
    for (const VkQueueFamilyProperties& family : instance.queueFamilies()) {
        text += text.empty() ? "" : ",";
        text += kindOf(family) + ":" + std::to_string(family.queueCount);
    }
    return text;
}

std::string repeated(const std::string& item, int count) {
    std::string list = item;
    for (int i = 1; i < count; ++i) {
        list += "," + item;
    }
    return list;
}

// What the driver prints as it refuses the setting.
std::string refusalOf(const Variable& setting) {
    const CapturedStderr log;
    EXPECT_TRUE(isRefused(setting));

    std::string line = log.text();
    EXPECT_TRUE(line.starts_with("baton: ")) << line;
    EXPECT_EQ(occurrences(line, "\n"), 1U) << line;
    EXPECT_TRUE(contains(line, setting.name));
    return line;
}

TEST(Settings, EmptyMeansUnset) {
    EXPECT_EQ(familiesUnder(""), "graphics:4,transfer:2,compute:4");
    EXPECT_EQ(familiesUnder("  "), "graphics:4,transfer:2,compute:4");

    const CapturedStderr log;
    for (const char* name :
         {"BATON_THREADS", "BATON_HEAP_SIZE", "BATON_FAULT", "BATON_HANG", "BATON_HANG_MS",
          "BATON_SCHEDULE", "BATON_TRACE", "BATON_CALL_COUNTS", "BATON_PRETEND"}) {
        const Device device({.settings = {{name, ""}}});
    }
    EXPECT_EQ(log.text(), "");
}

TEST(Settings, AreReadAtEachInstanceCreation) {
    const Instance first({.settings = {{"BATON_QUEUES", "compute:1"}}});

    EXPECT_EQ(familiesUnder("transfer:3,compute:2,graphics:1"), "transfer:3,compute:2,graphics:1");
    EXPECT_EQ(first.queueFamilies().size(), 1U);
}

TEST(Settings, LetterCaseAndSpacesDoNotMatter) {
    EXPECT_EQ(familiesUnder(" Compute : 2 , TRANSFER:1 "), "compute:2,transfer:1");

    const CapturedStderr log;
    const Device device({.settings = {{"BATON_HANG", " Lose "},
                                      {"BATON_HANG_MS", " 5000 "},
                                      {"BATON_SCHEDULE", "RANDOM : 7"},
                                      {"BATON_HEAP_SIZE", " 64 m"},
                                      {"BATON_THREADS", " 2"}}});
    EXPECT_EQ(log.text(), "");
}

TEST(Settings, AllowEightFamiliesOfSixtyFourQueues) {
    const std::string most = repeated("compute:64", 8);
    ASSERT_EQ(familiesUnder(most), most);

    const Device device({.settings = {{"BATON_QUEUES", most}}});
    const Buffer buffer(device, 16);
    Commands(device, {.family = 7}).fill(buffer, 1).run(device.queue(511));
    EXPECT_TRUE(buffer.holds(1));
}

TEST(Settings, ABadValueIsNamedWithTheChoices) {
    struct Case {
        Variable setting;
        std::vector<std::string> choices;
    };
    const Case cases[] = {
        {{"BATON_QUEUES", "video:1"}, {"graphics", "compute", "transfer"}},
        {{"BATON_PRETEND", "fast"}, {"conformant", "integrated", "discrete"}},
        {{"BATON_QUEUES", "compute:65"}, {"64"}},
        {{"BATON_QUEUES", repeated("compute:1", 9)}, {"8"}},
        {{"BATON_HANG", "panic"}, {"report", "lose", "abort", "off"}},
        {{"BATON_SCHEDULE", "sideways"}, {"eager", "lazy", "random"}},
    };

    for (const Case& bad : cases) {
        const std::string line = refusalOf(bad.setting);
        EXPECT_TRUE(contains(line, bad.setting.value));
        for (const std::string& choice : bad.choices) {
            EXPECT_TRUE(contains(line, choice));
        }
    }
}

TEST(Settings, MalformedValuesAreRefused) {
    const Variable settings[] = {
        {"BATON_QUEUES", "compute:0"},
        {"BATON_QUEUES", "compute:"},
        {"BATON_QUEUES", "compute:-1"},
        {"BATON_QUEUES", "compute:4294967297"},
        {"BATON_QUEUES", "compute:1:2"},
        {"BATON_QUEUES", ","},
        {"BATON_PRETEND", "integrated,discrete"},
        {"BATON_PRETEND", "conformant,"},
        {"BATON_THREADS", "many"},
        {"BATON_THREADS", "-2"},
        {"BATON_HEAP_SIZE", "0"},
        {"BATON_HEAP_SIZE", "64Q"},
        {"BATON_HEAP_SIZE", "M"},
        {"BATON_HEAP_SIZE", "17179869185G"},
        {"BATON_HANG_MS", "soon"},
        {"BATON_HANG_MS", "-1"},
        {"BATON_HANG_MS", "99999999999999999999"},
        {"BATON_SCHEDULE", "random:x"},
        {"BATON_SCHEDULE", "lazy:1"},
    };

    for (const Variable& setting : settings) {
        SCOPED_TRACE(setting.name + "=" + setting.value);
        EXPECT_TRUE(contains(refusalOf(setting), setting.value));
    }
}

TEST(Settings, ARefusalStaysOneLineOfText) {
    const std::string line = refusalOf({"BATON_HANG", "a\nb\x1b[2J%s%n"});

    EXPECT_FALSE(contains(line, "\x1b"));
    EXPECT_TRUE(contains(line, "%s%n"));
    refusalOf({"BATON_HANG", std::string(100'000, 'x')});
}

TEST(Settings, AnUnknownNameGetsAWarning) {
    const CapturedStderr log;
    const Instance instance({.settings = {{"BATON_QUEUE", "compute:1"}}});

    EXPECT_TRUE(log.text().starts_with("baton: "));
    EXPECT_TRUE(contains(log.text(), "BATON_QUEUE"));
    EXPECT_EQ(occurrences(log.text(), "\n"), 1U);
    EXPECT_EQ(instance.queueFamilies().size(), 3U);
}

}  // namespace
}  // namespace baton::test
