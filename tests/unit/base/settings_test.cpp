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
        EXPECT_EQ(parsed.settings.queueFamilies.size(), 2U);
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
}

TEST(Settings, ABadValueIsNamedWithTheChoices) {
    const std::pair<const char*, const char*> cases[] = {
        {"BATON_QUEUES", "video:1"},    {"BATON_QUEUES", "compute:0"},
        {"BATON_QUEUES", "compute:65"}, {"BATON_QUEUES", "compute:1,,transfer:1"},
        {"BATON_THREADS", "-1"},        {"BATON_HEAP_SIZE", "1.5G"},
        {"BATON_HEAP_SIZE", "0"},       {"BATON_HEAP_SIZE", "18014398509481985K"},
        {"BATON_HANG_MS", "10s"},       {"BATON_SCHEDULE", "lazy:1"},
        {"BATON_SCHEDULE", "random:"},  {"BATON_SCHEDULE", "random:18446744073709551616"},
        {"BATON_VECTOR_WIDTH", "32"},   {"BATON_HANG", "ignore"},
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
}

}  // namespace
}  // namespace baton
