#pragma once

#include <string>

#include "client/operations.hpp"

// The examples are about synchronisation, so they leave Vulkan's set-up to src/cli/client.
using namespace baton::client;

inline constexpr size_t kWordCount = 1024;

// Runs `example` with the bug or with the fix, as the command line says. Returns the exit status.
int runExample(int argumentCount, char** arguments, void (*example)(bool fixed));

// Throws unless every word of the buffer is `expected`.
void expectWords(const Buffer& buffer, uint32_t expected, const std::string& name);

// Takes a few milliseconds. An idle device finishes in that time, which hides a missing wait.
void doOtherWork();
