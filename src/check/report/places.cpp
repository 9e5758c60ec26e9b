#include "check/report/places.hpp"

#include <cxxabi.h>
#include <dlfcn.h>
#include <link.h>
#include <unwind.h>

#include <cstdlib>
#include <memory>
#include <mutex>
#include <string_view>
#include <utility>

#ifdef BATON_HAS_LIBBACKTRACE
#include <backtrace.h>
#endif

namespace baton::check {
namespace {

std::string_view fileNameOf(std::string_view path) {
    return path.substr(path.rfind('/') + 1);
}

struct PlumbingModules {
    // The list is filled under the dynamic loader's lock, where nothing may throw.
    std::array<Range, 64> modules;
    size_t count = 0;

    static int add(dl_phdr_info* info, size_t /*size*/, void* context) {
        auto& self = *static_cast<PlumbingModules*>(context);
        for (const auto& header : std::span(info->dlpi_phdr, info->dlpi_phnum)) {
            const bool isCode = header.p_type == PT_LOAD && (header.p_flags & PF_X) != 0;
            const uint64_t start = info->dlpi_addr + header.p_vaddr;
            const Range code{start, start + header.p_memsz};
            const auto here = reinterpret_cast<uintptr_t>(&add);
            const std::string_view name = fileNameOf(info->dlpi_name);
            const bool isPlumbing = code.contains({here, here + 1}) ||
                                    name.starts_with("libvulkan.so") ||
                                    name.starts_with("libVkLayer");
            if (isCode && isPlumbing && self.count < self.modules.size()) {
                self.modules[self.count++] = code;
            }
        }
        return 0;
    }
};

struct Unwinding {
    RangeSpan plumbing;
    Place place;
    size_t count = 0;

    static _Unwind_Reason_Code step(_Unwind_Context* frame, void* context) {
        auto& self = *static_cast<Unwinding*>(context);
        const uintptr_t address = _Unwind_GetIP(frame);
        const auto holdsIt = [address](Range code) {
            return code.contains({address, address + 1});
        };
        if (self.count != 0 || std::ranges::none_of(self.plumbing, holdsIt)) {
            self.place.frames[self.count++] = address;
        }
        return self.count < self.place.frames.size() ? _URC_NO_REASON : _URC_END_OF_STACK;
    }
};

std::string withoutTemplateArguments(std::string_view name) {
    std::string plain;
    size_t depth = 0;
    for (const char letter : name) {
        if (letter == '<' && !plain.ends_with("operator") && !plain.ends_with("operator<")) {
            ++depth;
        } else if (depth == 0) {
            plain += letter;
        } else if (letter == '>') {
            --depth;
        }
    }
    return plain;
}

// Without its parameters, which would fill the line.
std::string functionName(const char* symbol) {
    if (symbol == nullptr) {
        return "";
    }
    const std::unique_ptr<char, decltype(&std::free)> demangled(
        symbol[0] == '_' ? abi::__cxa_demangle(symbol, nullptr, nullptr, nullptr) : nullptr,
        &std::free);
    std::string name = demangled != nullptr ? demangled.get() : symbol;

    constexpr std::string_view kAnonymous = "(anonymous namespace)::";
    for (size_t at = 0; (at = name.find(kAnonymous)) != std::string::npos;) {
        name.erase(at, kAnonymous.size());
    }
    name = withoutTemplateArguments(name);
    name.erase(std::min(name.find('('), name.size()));
    return name.ends_with("operator") ? name + "()" : name;
}

#ifdef BATON_HAS_LIBBACKTRACE

void ignoreBacktraceError(void* /*context*/, const char* /*message*/, int /*number*/) {}

// A state knows the modules that were loaded when it was made, and cannot be freed.
backtrace_state* stateThatKnows(const void* moduleBase) {
    static constinit backtrace_state* state = nullptr;
    static constinit std::array<const void*, 16> modules{};
    static constinit size_t moduleCount = 0;

    if (std::ranges::count(modules, moduleBase) == 0 && moduleCount < modules.size()) {
        modules[moduleCount++] = moduleBase;
        unsigned long long loads = 0;
        dl_iterate_phdr(
            [](dl_phdr_info* info, size_t /*size*/, void* context) {
                *static_cast<unsigned long long*>(context) = info->dlpi_adds;
                return 1;
            },
            &loads);

        static constinit unsigned long long knownLoads = 0;
        if (std::exchange(knownLoads, loads) != loads) {
            state = backtrace_create_state(nullptr, 0, &ignoreBacktraceError, nullptr);
        }
    }
    return state;
}

// The strings last as long as the state.
struct RawFrames {
    struct Frame {
        const char* function;
        const char* file;
        int line;
    };

    std::array<Frame, 16> frames{};
    size_t count = 0;
    const char* symbol = nullptr;
};

void addSourceFrames(const SourceFrame& bare, uintptr_t address, const void* moduleBase,
                     std::vector<SourceFrame>& frames) {
    static constinit std::mutex mutex;
    const std::lock_guard lock(mutex);
    RawFrames raw;

    const auto onLine = [](void* context, uintptr_t, const char* file, int line, const char* name) {
        auto& found = *static_cast<RawFrames*>(context);
        if (file != nullptr && found.count < found.frames.size()) {
            found.frames[found.count++] = {name, file, line};
        }
        return 0;
    };
    const auto onSymbol = [](void* context, uintptr_t, const char* name, uintptr_t, uintptr_t) {
        static_cast<RawFrames*>(context)->symbol = name;
    };
    if (backtrace_state* state = stateThatKnows(moduleBase)) {
        backtrace_pcinfo(state, address, onLine, &ignoreBacktraceError, &raw);
        backtrace_syminfo(state, address, onSymbol, &ignoreBacktraceError, &raw);
    }

    for (const RawFrames::Frame& frame : std::span(raw.frames).first(raw.count)) {
        frames.push_back(
            {bare.module, bare.offset, functionName(frame.function), frame.file, frame.line});
    }
    if (raw.count == 0) {
        frames.push_back(bare);
        frames.back().function = raw.symbol != nullptr ? functionName(raw.symbol) : bare.function;
    }
}

#else

void addSourceFrames(const SourceFrame& bare, uintptr_t /*address*/, const void* /*moduleBase*/,
                     std::vector<SourceFrame>& frames) {
    frames.push_back(bare);
}

#endif

}  // namespace

Places::Places() {
    PlumbingModules loaded;
    dl_iterate_phdr(&PlumbingModules::add, &loaded);
    plumbing_.assign(loaded.modules.begin(), loaded.modules.end());
    normalise(plumbing_);
}

Place Places::capture(const char* call) const {
    Unwinding unwinding{plumbing_, {call}};
    _Unwind_Backtrace(&Unwinding::step, &unwinding);
    return unwinding.place;
}

std::vector<SourceFrame> sourceOf(const Place& place) {
    std::vector<SourceFrame> frames;
    for (const uintptr_t returnAddress : place.frames) {
        // The return address may belong to the next line.
        const uintptr_t address = returnAddress - 1;
        Dl_info info{};
        if (returnAddress == 0 || dladdr(reinterpret_cast<const void*>(address), &info) == 0) {
            break;
        }

        const SourceFrame bare{std::string(fileNameOf(info.dli_fname)),
                               address - reinterpret_cast<uintptr_t>(info.dli_fbase),
                               functionName(info.dli_sname)};
        if (!frames.empty() && bare.module.starts_with("libc.so")) {
            break;
        }
        addSourceFrames(bare, address, info.dli_fbase, frames);
    }
    return frames;
}

}  // namespace baton::check
