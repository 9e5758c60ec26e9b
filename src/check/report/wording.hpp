// The parts that reports are made of. Each also notes what a suppression may match.
#pragma once

#include <string_view>

#include "base/text/parse.hpp"
#include "check/model/history.hpp"
#include "check/report/finding.hpp"

namespace baton::check {

class Tracked;
struct Batch;

class Wording {
public:
    explicit Wording(Finding& finding) : finding_(finding) {}

    void headline(std::string text) { finding_.headline = std::move(text); }

    // A line such as "why: ...".
    void line(std::string_view heading, std::string_view text);

    // A line that goes on from the one before.
    void more(std::string_view text);

    // Such as: VkBuffer "particles"
    std::string name(const Tracked& object);

    // The line that says what the finding is about.
    void subject(const Tracked& object, std::string_view part = "");
    void subject(const Resource& resource, Range range);
    void subject(const Access& access, Range inMemory);

    // A call on the host, with its place.
    void call(std::string_view heading, const Place& place);

    // A command with its labels, place, queue and submission.
    void command(std::string_view heading, const Origin& origin, std::string_view activity = "");
    void access(const Access& access);
    void shaderLine(std::string_view fileAndLine);

    // Such as: upload.cpp:41 in upload, from main.cpp:12 in main
    std::string source(const Place& place);

    // Such as: submission 3 to VkQueue (family 0, index 0)
    std::string submission(const Batch& batch);

private:
    void note(Field field, std::string value);

    Finding& finding_;
};

// Such as "1 time" or "2 times".
std::string counted(uint64_t count, std::string_view noun);

// The masks of a barrier between the two, in the words of a fix.
std::string barrierBetween(const Operation& earlier, const Operation& later);

// `order` is that of the later access's queue.
void describeRace(Wording& wording, const Access& earlier, const Access& later,
                  const Verdict& verdict, const QueueOrder& order);

}  // namespace baton::check
