#include <unistd.h>

#include <csignal>
#include <map>
#include <set>

#include "labels.hpp"
#include "support/system/child.hpp"
#include "support/system/json.hpp"
#include "support/system/process.hpp"
#include "support/system/temporary_folder.hpp"
#include "support/system/waiter.hpp"
#include "support/vulkan/controls.hpp"
#include "support/vulkan/sharing.hpp"

namespace baton::test {
namespace {

// A file of Trace Event JSON.
class Trace {
public:
    explicit Trace(const std::string& path) {
        const Json root = Json::parse(readFile(path));
        events_ = (root["traceEvents"] ? root["traceEvents"] : root).items();
    }

    // The events of some phases, such as "XB" for slices, whose names hold `part`.
    std::vector<Json> find(const std::string& phases, const std::string& part = "") const {
        std::vector<Json> found = events_;
        std::erase_if(found, [&](const Json& event) {
            return !contains(phases, event["ph"].text()) || !contains(event["name"].text(), part);
        });
        return found;
    }

    // The last name that was given to the event's track.
    std::string trackOf(const Json& event) const {
        std::string name;
        for (const Json& naming : find("M", "thread_name")) {
            if (naming["tid"].number() == event["tid"].number()) {
                name = naming["args"]["name"].text();
            }
        }
        return name;
    }

    // Each as "FROM -> TO", by the names of the tracks.
    std::multiset<std::string> arrows() const {
        std::multiset<std::string> all;
        for (const Json& end : find("f")) {
            for (const Json& start : find("s")) {
                if (start["id"].number() == end["id"].number() &&
                    start["id"].text() == end["id"].text()) {
                    EXPECT_LE(start["ts"].number(), end["ts"].number());
                    EXPECT_TRUE(isInSlice(start)) << "a viewer drops such an arrow";
                    EXPECT_TRUE(isInSlice(end) || end["bp"].text() != "e");
                    all.insert(trackOf(start) + " -> " + trackOf(end));
                }
            }
        }
        return all;
    }

private:
    bool isInSlice(const Json& event) const {
        return std::ranges::any_of(find("X"), [&](const Json& slice) {
            const double offsetUs = event["ts"].number() - slice["ts"].number();
            return slice["tid"].number() == event["tid"].number() && offsetUs >= 0 &&
                   offsetUs <= slice["dur"].number() + 0.0005;
        });
    }

    std::vector<Json> events_;
};

class Traces : public testing::Test {
protected:
    static void runLabelledWork(const Device& device, const char* label) {
        const Buffer buffer(device, 4096);
        const Commands commands = recordLabelledFill(device, buffer, label);
        device.queue().submit({.commands = {commands}});
        device.queue().waitIdle();
    }

    size_t sliceCount(const std::string& name) const { return Trace(path).find("XB", name).size(); }

    TemporaryFolder folder;
    std::string path = folder.file("Trace 1.json");
    Options options{.settings = {{"BATON_TRACE", path}}};
};

TEST_F(Traces, ShowAPipeline) {
    {
        const Device device(options);
        const Buffer buffer(device, 4096);
        const Commands commands = recordLabelledFill(device, buffer, "shadow pass");
        const Timeline frame(device);
        const Fence fence(device);
        device.name(VK_OBJECT_TYPE_QUEUE, device.queue(0), "upload");
        device.name(VK_OBJECT_TYPE_QUEUE, device.queue(1), "render");
        device.name(VK_OBJECT_TYPE_SEMAPHORE, frame, "frame");

        device.queue(0).submit({.waits = {frame.at(1)}, .signals = {frame.at(2)}});
        device.queue(1).submit(
            {.waits = {frame.at(2)}, .commands = {commands}, .signals = {frame.at(3)}}, fence);
        Waiter waiter([&] {
            pthread_setname_np(pthread_self(), "presenter");
            return fence.wait();
        });
        EXPECT_EQ(frame.wait(1, 20 * kMillisecondNs), VK_TIMEOUT);
        frame.signal(1);
        EXPECT_EQ(waiter.result(), VK_SUCCESS);
        device.waitIdle();
    }
    const Trace trace(path);

    ASSERT_EQ(sliceCount("shadow pass"), 1U);
    EXPECT_TRUE(contains(trace.trackOf(trace.find("XB", "shadow pass")[0]), "render"));
    ASSERT_EQ(sliceCount("vkWaitForFences"), 1U);
    EXPECT_TRUE(contains(trace.trackOf(trace.find("XB", "vkWaitForFences")[0]), "presenter"));
    ASSERT_EQ(sliceCount("vkWaitSemaphores"), 1U);
    EXPECT_GE(trace.find("XB", "vkWaitSemaphores")[0]["dur"].number(), 19'000);

    std::set<double> values;
    for (const Json& counter : trace.find("C", "frame")) {
        values.insert(counter["args"].items().at(0).number());
    }
    values.erase(0);
    EXPECT_EQ(values, (std::set<double>{1, 2, 3}));

    const auto hasArrow = [&](const std::string& from, const std::string& to) {
        return std::ranges::any_of(trace.arrows(), [&](const std::string& arrow) {
            const size_t middle = arrow.find(" -> ");
            return contains(arrow.substr(0, middle), from) && contains(arrow.substr(middle), to);
        });
    };
    EXPECT_TRUE(hasArrow("baton_api", "upload")) << readFile(path);
    EXPECT_TRUE(hasArrow("upload", "render")) << readFile(path);
    EXPECT_TRUE(hasArrow("render", "presenter")) << readFile(path);
}

TEST_F(Traces, ShowWaitsForSharedObjects) {
    {
        const Device device(options);
        const Timeline exported(device, 0, &kExportableSemaphore);
        const auto alias = imported<Timeline>(device, exportFd(exported));
        Waiter waiter([&] { return alias.wait(1); });
        exported.signal(1);
        EXPECT_EQ(waiter.result(), VK_SUCCESS);
    }

    EXPECT_EQ(sliceCount("vkWaitSemaphores"), 1U);
}

TEST_F(Traces, NamesStayText) {
    const std::string legal = "quote\" back\\slash \xC3\xA9 %s";
    const std::string hostile =
        "x\n\t\x01\x7F\xFF\xC3 \xED\xA0\x80\xC0\xAF\"},{\"" + std::string(5000, '\\') + "\xE2\x82";
    {
        const Device device(options);
        const Timeline timeline(device);
        runLabelledWork(device, legal.c_str());

        for (size_t skipped = 0; skipped < 4 && !underValidation(); ++skipped) {
            // Wherever a long name is cut, some of these have a character there.
            std::string wide(skipped, 'a');
            for (int i = 0; i < 2000; ++i) {
                wide += "\xF0\x9F\x8E\xBC";
            }

            for (const std::string& name : {hostile, wide}) {
                device.name(VK_OBJECT_TYPE_QUEUE, device.queue(), name);
                device.name(VK_OBJECT_TYPE_SEMAPHORE, timeline, name);
                timeline.signal(timeline.value() + 1);
                runLabelledWork(device, name.c_str());
            }
        }
    }

    EXPECT_EQ(sliceCount(legal), 1U);
}

TEST_F(Traces, CoverEveryDeviceAndInstanceOfAProcess) {
    {
        const Device first(options);
        const Device stranger(options);
        runLabelledWork(first, "first");
        runLabelledWork(Device(first.instance()), "sibling");
        runLabelledWork(stranger, "stranger");
    }

    EXPECT_EQ(sliceCount("first"), 1U);
    EXPECT_EQ(sliceCount("sibling"), 1U);
    EXPECT_EQ(sliceCount("stranger"), 1U);
}

TEST_F(Traces, ReplaceAnOlderFileAndTakeTheProcessId) {
    path = folder.file("run-" + std::to_string(getpid()) + ".json");
    FILE* older = std::fopen(path.c_str(), "w");
    std::fputs(std::string(100'000, 'x').c_str(), older);
    std::fclose(older);

    runLabelledWork(Device({.settings = {{"BATON_TRACE", folder.file("run-%p.json")}}}), "work");

    EXPECT_EQ(sliceCount("work"), 1U);
}

TEST_F(Traces, AreCompleteAfterExit) {
    const Outcome outcome = runInChild([&] {
        const Device device(options);
        runLabelledWork(device, "work");
        std::exit(0);
    });

    ASSERT_TRUE(outcome.succeeded()) << outcome;
    EXPECT_EQ(sliceCount("work"), 1U);
}

TEST_F(Traces, AreCompleteAfterLoss) {
    const Device device(options);
    runLabelledWork(device, "work");
    Controls(device).loseDevice();

    EXPECT_EQ(sliceCount("work"), 1U);
}

TEST_F(Traces, AreCompleteAfterAHangAbortAndShowTheWaitThatHung) {
    options.settings.push_back({"BATON_HANG", "abort"});
    options.settings.push_back({"BATON_HANG_MS", "200"});
    const Outcome outcome = runInChild([&] {
        const Device device(options);
        runLabelledWork(device, "work");
        EXPECT_EQ(Fence(device).wait(), VK_SUCCESS);
    });

    ASSERT_EQ(outcome.signal, SIGABRT) << outcome;
    EXPECT_EQ(sliceCount("work"), 1U);
    EXPECT_EQ(sliceCount("vkWaitForFences"), 1U);
}

TEST_F(Traces, TakeBoundedMemory) {
    SKIP_UNDER_VALIDATION("the layer's own memory grows");
    SKIP_UNDER_SANITIZER("the sanitizer's own memory grows");
    SKIP_UNDER_SCHEDULE("it costs CPU time, and no schedule changes it");
    const Device device(options);
    const Timeline timeline(device);
    const uint64_t bytesBefore = residentBytes();

    for (uint64_t value = 1; value <= 100'000; ++value) {
        timeline.signal(value);
    }

    const uint64_t bytesAfter = residentBytes();
    EXPECT_GT(readFile(path).size(), 4U << 20);
    EXPECT_LT(bytesAfter, bytesBefore + (2U << 20));
}

TEST_F(Traces, AnUnwritablePathIsAClearError) {
    const CapturedStderr log;
    const std::string missing = folder.file("missing/trace.json");

    EXPECT_TRUE(isRefused({"BATON_TRACE", missing}));
    EXPECT_TRUE(contains(log.text(), "BATON_TRACE"));
    EXPECT_TRUE(contains(log.text(), missing));
    EXPECT_TRUE(contains(log.text(), "No such file"));

    EXPECT_TRUE(isRefused({"BATON_TRACE", folder.file("")}));
    EXPECT_TRUE(isRefused({"BATON_TRACE", "/dev/full"}));
    EXPECT_EQ(occurrences(log.text(), "\n"), 3U) << log.text();
}

}  // namespace
}  // namespace baton::test
