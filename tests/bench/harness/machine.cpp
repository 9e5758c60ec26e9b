#include "bench/harness/machine.hpp"

#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <csignal>
#include <fstream>
#include <thread>

#include "bench/harness/check.hpp"
#include "bench/harness/row.hpp"

namespace baton::bench {
namespace {

// The median of short bursts, which a preemption does not move.
double spinRoundTripSeconds(int firstCore, int secondCore) {
    constexpr uint32_t kBursts = 15;
    constexpr uint32_t kTripsPerBurst = 100;
    alignas(128) static std::atomic<uint32_t> ball;
    ball = 0;

    const std::jthread partner([secondCore] {
        const Pin pin(secondCore);
        for (uint32_t trip = 0; trip < kBursts * kTripsPerBurst; ++trip) {
            while (ball.load(std::memory_order_acquire) != 1) {
            }
            ball.store(0, std::memory_order_release);
        }
    });

    const Pin pin(firstCore);
    std::array<double, kBursts> bursts{};
    for (double& seconds : bursts) {
        const Stopwatch stopwatch;
        for (uint32_t trip = 0; trip < kTripsPerBurst; ++trip) {
            ball.store(1, std::memory_order_release);
            while (ball.load(std::memory_order_acquire) != 0) {
            }
        }
        seconds = stopwatch.seconds();
    }

    std::sort(bursts.begin(), bursts.end());
    return bursts[kBursts / 2] / kTripsPerBurst;
}

}  // namespace

std::vector<int> allowedCores() {
    cpu_set_t mask;
    expect(sched_getaffinity(0, sizeof(mask), &mask) == 0, "cannot read the affinity mask");

    std::vector<int> cores;
    for (int core = 0; core < CPU_SETSIZE; ++core) {
        if (CPU_ISSET(core, &mask)) {
            cores.push_back(core);
        }
    }
    return cores;
}

Pin::Pin(int core) {
    expect(sched_getaffinity(0, sizeof(previous_), &previous_) == 0,
           "cannot read the affinity mask");

    cpu_set_t mask;
    CPU_ZERO(&mask);
    CPU_SET(core, &mask);
    expect(sched_setaffinity(0, sizeof(mask), &mask) == 0, "cannot pin a thread");
}

Pin::~Pin() {
    sched_setaffinity(0, sizeof(previous_), &previous_);
}

Child::Child(const std::function<void()>& body) {
    const pid_t parent = getpid();
    pid_ = fork();
    expect(pid_ >= 0, "cannot fork");

    if (pid_ == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        if (getppid() == parent) {
            body();
        }
        _exit(0);
    }
}

Child::~Child() {
    kill(pid_, SIGKILL);
    waitpid(pid_, nullptr, 0);
}

std::vector<char> computeInChild(const std::function<std::vector<char>()>& body) {
    int ends[2];
    expect(pipe(ends) == 0, "cannot make a pipe");
    const Child child([&] {
        const std::vector<char> data = body();
        expect(write(ends[1], data.data(), data.size()) == std::ssize(data), "cannot write");
    });
    close(ends[1]);

    std::vector<char> data;
    char block[4096];
    for (ssize_t count = 0; (count = read(ends[0], block, sizeof(block))) > 0;) {
        data.insert(data.end(), block, block + count);
    }
    close(ends[0]);

    expect(!data.empty(), "the other process gave nothing");
    return data;
}

double statusBytes(const char* field) {
    const std::string label = std::string(field) + ":";
    std::ifstream status("/proc/self/status");

    for (std::string word; status >> word;) {
        double kibibytes = 0;
        if (word == label && status >> kibibytes) {
            return kibibytes * 1024;
        }
    }
    fail("/proc/self/status has no " + label);
}

void resetPeakResident() {
    std::ofstream file("/proc/self/clear_refs");
    expect(static_cast<bool>(file << "5" << std::flush), "cannot reset the peak resident size");
}

void sampleSpinFloor(benchmark::State& state) {
    const std::vector<int> cores = allowedCores();
    if (cores.size() >= 2) {
        state.counters["spin_floor_ns"] = 1e9 * spinRoundTripSeconds(cores[0], cores[1]);
    }
}

}  // namespace baton::bench
