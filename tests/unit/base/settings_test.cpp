#include "base/settings.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

namespace baton {
namespace {

ParsedSettings parseOne(std::string_view name, const char* value) {
    return parseSettings([&](const char* wanted) { return name == wanted ? value : nullptr; });
}

TEST(Settings, BlankMeansTheDefault) {
    for (const SettingInfo& setting : settingTable()) {
        const ParsedSettings parsed = parseOne(setting.name, " \t\r\n");

        EXPECT_EQ(parsed.error, "");
        EXPECT_EQ(parsed.settings.queueFamilies.size(), 3U);
        EXPECT_EQ(parsed.settings.hangMs, 10000U);
        EXPECT_EQ(parsed.settings.tracePath, "");
    }
}

TEST(Settings, CaseAndSpacesDoNotMatter) {
    const auto families =
        parseOne("BATON_QUEUES", " Transfer : 64 , COMPUTE\r").settings.queueFamilies;

    ASSERT_EQ(families.size(), 2U);
    EXPECT_EQ(families[0].kind, QueueKind::Transfer);
    EXPECT_EQ(families[0].queueCount, 64U);
    EXPECT_EQ(families[1].kind, QueueKind::Compute);
    EXPECT_EQ(families[1].queueCount, 1U);
    EXPECT_EQ(parseOne("BATON_SCHEDULE", "Random: 18446744073709551615").settings.seed, UINT64_MAX);
}

TEST(Settings, PathsKeepTheirCaseAndInnerSpaces) {
    EXPECT_EQ(parseOne("BATON_TRACE", " My Trace.json ").settings.tracePath, "My Trace.json");
    EXPECT_EQ(expandPath("a%p-%%p-%"), "a" + std::to_string(getpid()) + "-%p-%");
}

TEST(Settings, SizesTakeUnits) {
    EXPECT_EQ(parseOne("BATON_HEAP_SIZE", "4096").settings.heapBytes, 4096U);
    EXPECT_EQ(parseOne("BATON_HEAP_SIZE", "64M").settings.heapBytes, 64U << 20);
    EXPECT_EQ(parseOne("BATON_HEAP_SIZE", "3 kb").settings.heapBytes, 3072U);
    EXPECT_EQ(parseOne("BATON_HEAP_SIZE", "5GiB").settings.heapBytes, uint64_t{5} << 30);
    EXPECT_EQ(parseOne("BATON_HEAP_SIZE", "1.5G").settings.heapBytes, uint64_t{3} << 29);
    EXPECT_EQ(parseOne("BATON_HEAP_SIZE", ".001k").settings.heapBytes, 2U);
}

TEST(Settings, PeriodsTakeUnits) {
    const std::pair<const char*, uint64_t> cases[] = {
        {"500", 500},   {"500ms", 500},    {"10s", 10'000},
        {"0.1 S", 100}, {"2min", 120'000}, {"0.5", 1},
    };

    for (const auto& [text, ms] : cases) {
        EXPECT_EQ(parseOne("BATON_HANG_MS", text).settings.hangMs, ms) << text;
        EXPECT_EQ(parseOne("BATON_HOLD_MS", text).settings.holdMs, ms) << text;
    }
    for (const char* text : {".", "1.", "1.2.3", "s", "0s", "0.0", "1e3", "18446744073709552s"}) {
        EXPECT_NE(parseOne("BATON_HANG_MS", text).error, "") << text;
    }
}

TEST(Settings, PoisonIsChosenByKind) {
    const Settings two = parseOne("BATON_POISON", "Layout, memory").settings;

    EXPECT_TRUE(two.poisons(Poison::Memory) && two.poisons(Poison::Layout));
    EXPECT_FALSE(two.poisons(Poison::Workgroup) || two.poisons(Poison::Swapchain));
    EXPECT_TRUE(parseOne("BATON_POISON", "all").settings.poisons(Poison::Swapchain));
    EXPECT_EQ(parseOne("BATON_POISON", "").settings.poisonBits, 0U);
}

TEST(Settings, ABadValueIsNamedWithTheChoices) {
    const std::pair<const char*, const char*> cases[] = {
        {"BATON_QUEUES", "video:1"},    {"BATON_QUEUES", "compute:0"},
        {"BATON_QUEUES", "compute:65"}, {"BATON_QUEUES", "compute:1,,transfer:1"},
        {"BATON_THREADS", "-1"},        {"BATON_HEAP_SIZE", "1.5"},
        {"BATON_HEAP_SIZE", "0"},       {"BATON_HEAP_SIZE", "18014398509481985K"},
        {"BATON_HANG_MS", "10x"},       {"BATON_SCHEDULE", "lazy:1"},
        {"BATON_SCHEDULE", "random:"},  {"BATON_SCHEDULE", "random:18446744073709551616"},
        {"BATON_VECTOR_WIDTH", "32"},   {"BATON_GATHERS", "fast"},
        {"BATON_HANG", "ignore"},       {"BATON_MEMORY", "shared"},
        {"BATON_POISON", "memory,all"}, {"BATON_LIMIT", "late"},
        {"BATON_LIMIT", "early:1"},     {"BATON_GROUP_ORDER", "reverse:1"},
    };

    for (const auto& [name, value] : cases) {
        const std::string start = std::string(name) + "=\"" + value + "\" is not valid: expected ";
        EXPECT_EQ(parseOne(name, value).error.substr(0, start.size()), start);
    }
}

TEST(Settings, OnlyUnknownNamesWithAValueGetAWarning) {
    const char* const environment[] = {"BATON_QUEUE=1", "BATON_HANG=off", "BATON_X=", "PATH=/",
                                       nullptr};
    const std::vector<std::string> warnings = warnOfUnknownSettings(environment);

    ASSERT_EQ(warnings.size(), 1U);
    EXPECT_NE(warnings[0].find("\"BATON_QUEUE\""), std::string::npos);
    EXPECT_TRUE(warnings[0].ends_with("(did you mean BATON_QUEUES?)")) << warnings[0];
}

}  // namespace
}  // namespace baton
