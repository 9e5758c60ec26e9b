// A Vulkan program that ends in the way that its argument names.

#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <map>
#include <string>
#include <thread>

#include "client/operations.hpp"

namespace {

using namespace baton::client;

// Fills a buffer, and has the host read it after `pause`: with a wait before that, or only after.
void fillAndRead(
    std::chrono::milliseconds pause, bool waitsFirst, const std::function<void()>& atEnd = [] {}) {
    Device device;
    const Queue queue = device.takeQueue(VK_QUEUE_TRANSFER_BIT, "main");
    const Buffer data = device.createBuffer("data", 16);
    VkFence done = device.createFence("done");

    submit(queue, {.commands = device.record(queue, "fill",
                                             [&](VkCommandBuffer commands) {
                                                 fill(commands, data, 42);
                                                 releaseToHost(commands);
                                             }),
                   .fence = done});
    if (waitsFirst) {
        waitFor(device, done);
    }

    std::this_thread::sleep_for(pause);
    if (data.words[0] != 42) {
        throw std::runtime_error("the buffer was not filled");
    }
    waitFor(device, done);
    atEnd();
}

void workThen(const std::function<void()>& atEnd) {
    fillAndRead({}, true, atEnd);
}

void crashOnAnyError() {
    try {
        workThen([] {});
    } catch (const std::exception&) {
        std::raise(SIGSEGV);
    }
}

size_t recurse(size_t depth) {
    const volatile size_t deeper = depth + 1;
    return deeper == 0 ? 0 : recurse(deeper) + deeper;
}

void forkADeathTest() {
    if (fork() == 0) {
        std::abort();
    }
    wait(nullptr);
}

// The layer logs this, and the driver takes no harm.
void breakARule() {
    Device device;
    const VkFenceCreateInfo info{.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO, .flags = 1U << 20};

    device.create(vkCreateFence, vkDestroyFence, info, "vkCreateFence");
}

// The handlers are there before the driver is loaded, as a language runtime's would be.
void handleFault(void (*handler)(int)) {
    std::signal(SIGSEGV, handler);
    workThen([] { std::raise(SIGSEGV); });
    _exit(0);
}

}  // namespace

int main(int argumentCount, char** arguments) try {
    const std::map<std::string, void (*)()> endings = {
        {"pass", [] { workThen([] {}); }},
        {"abort", [] { workThen(std::abort); }},
        {"_exit", [] { workThen([] { _exit(0); }); }},
        {"overflow", [] { workThen([] { recurse(0); }); }},
        {"death-test", [] { workThen(forkADeathTest); }},
        {"survive-fault", [] { handleFault([](int) {}); }},
        {"exit-in-handler", [] { handleFault([](int) { _exit(1); }); }},
        {"crash-on-error", crashOnAnyError},
        {"invalid", breakARule},
        {"linger", [] { workThen([] { sleep(1); }); }},
        {"read-late", [] { fillAndRead(std::chrono::milliseconds(400), false); }},
    };

    endings.at(argumentCount == 2 ? arguments[1] : "")();
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    return 1;
}
