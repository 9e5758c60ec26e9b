// What the module exports.
#include <bit>
#include <new>
#include <type_traits>

#include "compiler/compile.hpp"
#include "compiler/error.hpp"
#include "shader/kernel.hpp"
#include "shader/limits.hpp"

namespace baton::compiler {
namespace {

using shader::CompileStatus;

bool isLaneCount(uint32_t count) {
    return std::has_single_bit(count) && count >= shader::kMinSubgroupSize && count <= kMaxLanes;
}

void checkRequest(const shader::CompileRequest& request) {
    if (request.contractVersion != shader::kContractVersion) {
        failInternal("the compiler module belongs to another version of the driver");
    }

    const uint32_t required = request.options.requiredSubgroupSize;
    if (!isLaneCount(request.options.vectorWidth) || (required != 0 && !isLaneCount(required))) {
        failUnsupported("a subgroup size other than 4, 8 or 16");
    }
}

}  // namespace

extern "C" __attribute__((visibility("default"))) CompileStatus batonCompileShader(
    const shader::CompileRequest* request, shader::CompileOutput output, void* context) {
    const auto fail = [&](CompileStatus status, std::string_view message) {
        output(context, reinterpret_cast<const std::byte*>(message.data()), message.size());
        return status;
    };

    try {
        checkRequest(*request);
        const std::vector<std::byte> blob = compile(*request);
        output(context, blob.data(), blob.size());
        return CompileStatus::Success;
    } catch (const CompileError& error) {
        return fail(error.status(), error.what());
    } catch (const std::bad_alloc&) {
        return fail(CompileStatus::OutOfMemory, "the compiler ran out of memory");
    } catch (const std::exception& error) {
        return fail(CompileStatus::InternalError, error.what());
    }
}

static_assert(std::is_same_v<decltype(&batonCompileShader), shader::CompileFunction>);

// The linker sends the module's registrations of static destructors here. It is never unloaded,
// and without them a program can exit while another of its threads is inside LLVM.
// NOLINTNEXTLINE(bugprone-reserved-identifier): the name is the linker's.
extern "C" int __wrap___cxa_atexit(void (* /*destructor*/)(void*), void* /*object*/,
                                   void* /*module*/) {
    return 0;
}

}  // namespace baton::compiler
