#include "example.hpp"

#include <chrono>
#include <cstdio>
#include <thread>

int runExample(int argumentCount, char** arguments, void (*example)(bool fixed)) {
    const std::string_view variant = argumentCount == 2 ? arguments[1] : "";
    if (variant != "bug" && variant != "fix") {
        std::fprintf(stderr, "Usage: %s bug|fix\n", arguments[0]);
        return 2;
    }

    try {
        example(variant == "fix");
    } catch (const std::exception& error) {
        std::fprintf(stderr, "error: %s\n", error.what());
        return 1;
    }
    std::puts("ok");
    return 0;
}

void expectWords(const Buffer& buffer, uint32_t expected, const std::string& name) {
    for (const uint32_t word : buffer.words) {
        if (word != expected) {
            throw std::runtime_error(name + " holds " + std::to_string(word) + ", not " +
                                     std::to_string(expected));
        }
    }
}

void doOtherWork() {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
}
