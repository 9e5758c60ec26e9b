// What the kernel knows about this process, and ways to make it refuse things.
#pragma once

#include <sys/types.h>

#include <cstdint>
#include <string>
#include <vector>

namespace baton::test {

std::vector<pid_t> threadIds();

// The threads whose names start with "baton-".
std::vector<pid_t> driverThreadIds();

// A file in /proc/self/task/<thread>/, or empty text if the thread has ended.
std::string threadFile(pid_t thread, const std::string& name);

// A line of the thread's status file, such as "SigBlk", without its label.
std::string threadStatus(pid_t thread, const std::string& label);

// How often the thread has gone to sleep. It grows in a thread that polls.
uint64_t sleepCount(pid_t thread);

uint64_t processCpuNs();
uint64_t residentBytes();

std::vector<int> openDescriptors();
bool isOpen(int fd);

enum class Threads { kThisAndItsChildren, kAll };

// Makes a system call fail with `error`, for good. Call it in a child process.
void refuseSystemCall(long number, int error, Threads threads = Threads::kThisAndItsChildren);

}  // namespace baton::test
