#include "compiler/backend/target.hpp"

namespace baton::compiler::backend {

#if defined(__x86_64__)
Target Target::forHost(uint32_t vectorWidth) {
    Target target;
    target.hasAvx512 = vectorWidth >= 16 && __builtin_cpu_supports("x86-64-v4");
    target.hasAvx2 = vectorWidth >= 8 && __builtin_cpu_supports("x86-64-v3");
    target.hasHalfConversion = target.hasAvx2;

    if (target.hasAvx512) {
        target.cpu = "x86-64-v4";
        target.features = "+fast-gather,-prefer-256-bit";
        target.features += __builtin_cpu_supports("avx512vbmi") ? ",+avx512vbmi" : "";
        target.hasByteProducts = __builtin_cpu_supports("avx512vnni");
        target.features += target.hasByteProducts ? ",+avx512vnni" : "";
        target.features += __builtin_cpu_supports("avx512vpopcntdq") ? ",+avx512vpopcntdq" : "";
    } else if (target.hasAvx2) {
        target.cpu = "x86-64-v3";
        target.features = "+fast-gather";
    } else {
        target.cpu = __builtin_cpu_supports("x86-64-v2") ? "x86-64-v2" : "x86-64";
    }
    return target;
}
#else
Target Target::forHost(uint32_t /*vectorWidth*/) {
    return {.hasHalfConversion = true, .cpu = "generic", .features = "+neon,-outline-atomics"};
}
#endif

}  // namespace baton::compiler::backend
