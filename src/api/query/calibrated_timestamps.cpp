// The device's clock is CLOCK_MONOTONIC, in nanoseconds.

#include <array>
#include <ctime>

#include "api/structures.hpp"
#include "base/clock.hpp"
#include "generated/prototypes.hpp"

namespace baton::api {
namespace {

constexpr std::array kTimeDomains = {VK_TIME_DOMAIN_DEVICE_EXT, VK_TIME_DOMAIN_CLOCK_MONOTONIC_EXT,
                                     VK_TIME_DOMAIN_CLOCK_MONOTONIC_RAW_EXT};

uint64_t rawMonotonicNs() {
    timespec now{};

    clock_gettime(CLOCK_MONOTONIC_RAW, &now);
    return now.tv_sec * kNsPerSecond + now.tv_nsec;
}

}  // namespace

VkResult GetPhysicalDeviceCalibrateableTimeDomainsEXT(VkPhysicalDevice /*physicalDevice*/,
                                                      uint32_t* pCount, VkTimeDomainEXT* pDomains) {
    return enumerate(kTimeDomains.size(), pCount, pDomains,
                     [](VkTimeDomainEXT& domain, uint32_t index) { domain = kTimeDomains[index]; });
}

VkResult GetCalibratedTimestampsEXT(VkDevice /*device*/, uint32_t timestampCount,
                                    const VkCalibratedTimestampInfoEXT* pInfos,
                                    uint64_t* pTimestamps, uint64_t* pMaxDeviation) {
    const uint64_t startNs = monotonicNs();
    const uint64_t rawNs = rawMonotonicNs();

    // The clocks' own period counts too.
    *pMaxDeviation = monotonicNs() - startNs + 1;

    for (uint32_t i = 0; i < timestampCount; ++i) {
        const bool isRaw = pInfos[i].timeDomain == VK_TIME_DOMAIN_CLOCK_MONOTONIC_RAW_EXT;
        pTimestamps[i] = isRaw ? rawNs : startNs;
    }
    return VK_SUCCESS;
}

}  // namespace baton::api
