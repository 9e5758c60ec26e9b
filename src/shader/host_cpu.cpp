#include "shader/host_cpu.hpp"

#include <initializer_list>

#if defined(__x86_64__)
#include <cpuid.h>
#else
#include <sys/auxv.h>
#endif

#include "base/os/host.hpp"
#include "shader/gather_speed.hpp"

namespace baton::shader {
namespace {

uint64_t mixWords(std::initializer_list<uint64_t> words) {
    uint64_t hash = 0xcbf29ce484222325;
    for (const uint64_t word : words) {
        hash = (hash ^ word) * 0x100000001b3;
        hash ^= hash >> 32;
    }
    return hash;
}

#if defined(__x86_64__)
struct CpuidLeaf {
    explicit CpuidLeaf(unsigned leaf) { __get_cpuid_count(leaf, 0, &eax, &ebx, &ecx, &edx); }

    unsigned eax = 0;
    unsigned ebx = 0;
    unsigned ecx = 0;
    unsigned edx = 0;
};

// CPUID traps to the hypervisor in a virtual machine.
const CpuidLeaf& basicLeaf() {
    static const CpuidLeaf leaf(1);
    return leaf;
}

bool judgeGathers() {
    const CpuVendor vendor = __builtin_cpu_is("intel") ? CpuVendor::Intel
                             : __builtin_cpu_is("amd") ? CpuVendor::Amd
                                                       : CpuVendor::Other;

    return hasFastGathers(vendor, basicLeaf().eax, [] {
        return readSmallFile("/sys/devices/system/cpu/vulnerabilities/gather_data_sampling");
    });
}

uint64_t readFingerprint() {
    const CpuidLeaf& basic = basicLeaf();
    const CpuidLeaf extended(7);
    const CpuidLeaf vendor(0x80000001);
    return mixWords({basic.eax, basic.ecx, basic.edx, extended.ebx, extended.ecx, vendor.ecx,
                     nativeVectorWidth()});
}
#else
bool judgeGathers() {
    return false;
}

uint64_t readFingerprint() {
    return mixWords({getauxval(AT_HWCAP), getauxval(AT_HWCAP2)});
}
#endif

}  // namespace

uint32_t nativeVectorWidth() {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") &&
        __builtin_cpu_supports("avx512cd")) {
        return 16;
    }
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        return 8;
    }
#endif
    return 4;
}

bool hostHasFastGathers() {
    static const bool isFast = judgeGathers();
    return isFast;
}

uint64_t hostCpuFingerprint() {
    static const uint64_t fingerprint = readFingerprint();
    return fingerprint;
}

}  // namespace baton::shader
