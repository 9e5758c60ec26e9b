#include "api/pipeline/compiler_module.hpp"

#include <dlfcn.h>

#include <climits>
#include <cstdlib>

#include "base/os/host.hpp"
#include "base/text/short_text.hpp"
#include "shader/host_cpu.hpp"

namespace baton::api {
namespace {

// Absolute, since the program may change its working directory before the first compile.
std::string pathOfDriver() {
    Dl_info library{};
    std::array<char, PATH_MAX> path{};

    if (dladdr(reinterpret_cast<void*>(&pathOfDriver), &library) == 0) {
        return {};
    }
    return realpath(library.dli_fname, path.data()) != nullptr ? path.data() : library.dli_fname;
}

}  // namespace

// The linker puts a hash of a shared object, its build id, within the first page.
CompilerModule::CompilerModule() {
    const std::string driverPath = pathOfDriver();
    path_ = driverPath.substr(0, driverPath.rfind('/') + 1) + shader::kCompilerFileName;

    const std::string moduleStart = readSmallFile(path_);
    if (!moduleStart.starts_with("\177ELF")) {
        whyAbsent_ = "this device offers transfers only, because the shader compiler " +
                     quoted(path_) +
                     (moduleStart.empty() ? " is missing or unreadable (building it needs LLVM 19)"
                                          : " is not a shared object");
    }

    const std::string driverStart = readSmallFile(driverPath);
    buildIdentity_ =
        digestOf({std::as_bytes(std::span(driverStart)), std::as_bytes(std::span(moduleStart))});
}

Digest CompilerModule::codeIdentity() const {
    return digestOf({bytesOf(buildIdentity_), bytesOf(shader::hostCpuFingerprint())});
}

// Threads that race here get the same function, and the module is never unloaded.
shader::CompileFunction CompilerModule::load(std::string& error) const {
    if (const shader::CompileFunction function = function_.load(std::memory_order_acquire)) {
        return function;
    }

    void* library = dlopen(path_.c_str(), RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
    void* entry = library != nullptr ? dlsym(library, shader::kCompilerEntryName) : nullptr;
    if (entry == nullptr) {
        const char* reason = dlerror();
        error = "cannot load the shader compiler: " + (reason != nullptr ? reason : path_);
        return nullptr;
    }

    const auto function = reinterpret_cast<shader::CompileFunction>(entry);
    function_.store(function, std::memory_order_release);
    return function;
}

}  // namespace baton::api
