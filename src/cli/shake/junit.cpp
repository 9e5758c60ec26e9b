#include "cli/shake/junit.hpp"

#include <cstdio>

#include "cli/supervise/scratch_folder.hpp"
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
    const std::string cause = outcome.difference.empty() ? "" : '\n' + outcome.difference;

    return "      <failure" + attribute("type", verdictName(outcome.verdict)) +
           attribute("message", outcome.summary) + '>' + xmlEscaped(outcome.repeatCommand + cause) +
           "</failure>\n      <system-out>" + xmlEscaped(outcome.output) + "</system-out>\n";
}

std::string caseContent(const Outcome& outcome) {
    if (outcome.verdict == Verdict::Skipped) {
        return "      <skipped" + attribute("message", outcome.summary) + "/>\n";
    }
    return outcome.failed() ? failureElements(outcome) : "";
}

std::string junitReport(const std::string& suiteName, std::span<const Outcome> outcomes,
                        const std::string& trouble) {
    std::string cases;
    size_t failureCount = 0;
    size_t skipCount = 0;
    Seconds duration{};
    for (const Outcome& outcome : outcomes) {
        cases += testCase(suiteName, outcome.name, outcome.duration, caseContent(outcome));
        failureCount += outcome.failed() ? 1 : 0;
        skipCount += outcome.verdict == Verdict::Skipped ? 1 : 0;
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
                               attribute("skipped", std::to_string(skipCount)) +
                               attribute("time", std::to_string(duration.count()));
    return "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites" + totals + ">\n  <testsuite" +
           attribute("name", suiteName) + totals + ">\n" + cases +
           "  </testsuite>\n</testsuites>\n";
}

}  // namespace

void writeJunit(const Invocation& invocation, std::span<const Outcome> outcomes,
                const std::string& trouble) {
    const std::optional<std::string> path = invocation.text("--junit");
    if (!path) {
        return;
    }

    const std::string& program = invocation.program.front();
    const std::string text = junitReport(program.substr(program.rfind('/') + 1), outcomes, trouble);
    if (isJunitOnStandardOutput(invocation)) {
        std::fputs(text.c_str(), stdout);
    } else {
        writeFile(*path, text);
    }
}

void prepareJunit(const Invocation& invocation) {
    if (!isJunitOnStandardOutput(invocation)) {
        writeJunit(invocation, {}, "the command did not finish");
    }
}

bool isJunitOnStandardOutput(const Invocation& invocation) {
    return invocation.text("--junit") == "-";
}

}  // namespace baton::cli
