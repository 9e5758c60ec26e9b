#include "cli/shake/junit.hpp"

#include "cli/text.hpp"

namespace baton::cli {
namespace {

std::string attribute(const std::string& name, std::string_view value) {
    return ' ' + name + "=\"" + xmlEscaped(value) + '"';
}

std::string testCase(const std::string& suiteName, const std::string& name, Seconds duration,
                     const std::string& content) {
    return "    <testcase" + attribute("classname", suiteName) + attribute("name", name) +
           attribute("time", std::to_string(duration.count())) +
           (content.empty() ? "/>\n" : ">\n" + content + "    </testcase>\n");
}

std::string failureElements(const Outcome& outcome) {
    return "      <failure" + attribute("type", verdictName(outcome.verdict)) +
           attribute("message", outcome.summary) + '>' + xmlEscaped(outcome.repeatCommand) +
           "</failure>\n      <system-out>" + xmlEscaped(outcome.output) + "</system-out>\n";
}

}  // namespace

std::string junitReport(const std::string& suiteName, std::span<const Outcome> outcomes,
                        const std::string& trouble) {
    std::string cases;
    size_t failureCount = 0;
    Seconds duration{};
    for (const Outcome& outcome : outcomes) {
        cases += testCase(suiteName, outcome.name, outcome.duration,
                          outcome.passed() ? "" : failureElements(outcome));
        failureCount += outcome.passed() ? 0 : 1;
        duration += outcome.duration;
    }

    const size_t errorCount = trouble.empty() ? 0 : 1;
    if (errorCount != 0) {
        cases += testCase(suiteName, "shake", {},
                          "      <error" + attribute("message", trouble) + "/>\n");
    }

    const std::string totals = attribute("tests", std::to_string(outcomes.size() + errorCount)) +
                               attribute("failures", std::to_string(failureCount)) +
                               attribute("errors", std::to_string(errorCount)) +
                               attribute("time", std::to_string(duration.count()));
    return "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites" + totals + ">\n  <testsuite" +
           attribute("name", suiteName) + totals + ">\n" + cases +
           "  </testsuite>\n</testsuites>\n";
}

}  // namespace baton::cli
