// Which x86-64 CPUs are better off with their gather instructions than with a load for each lane.
#pragma once

#include <cstdint>
#include <string>

#include "base/function_ref.hpp"

namespace baton::shader {

enum class CpuVendor { Intel, Amd, Other };

// `signature` is EAX of CPUID leaf 1. `samplingStatus` gives the kernel's line on Gather Data
// Sampling, or nothing if it has none. It is called only for the models that have that flaw.
bool hasFastGathers(CpuVendor vendor, uint32_t signature,
                    FunctionRef<std::string()> samplingStatus);

}  // namespace baton::shader
