// The compiler's output, which is also what a pipeline cache stores.
//
// A blob is a BlobHeader followed by an image: position-independent code and constants. The image
// ends with one 8-byte slot for each import that it uses, holding the import's index until the
// driver replaces that with its address.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "shader/graphics_stage.hpp"
#include "shader/parameters.hpp"

namespace baton::shader {

inline constexpr uint32_t kBlobMagic = 0x4e544142;

// Text that ends with a zero.
using FaultNote = std::array<char, 256>;

struct BlobHeader {
    uint32_t magic = kBlobMagic;
    uint32_t imageBytes = 0;
    uint32_t entryOffset = 0;
    uint32_t importCount = 0;
    KernelInfo info;
    // Of a graphics stage.
    StageInterface interface;
    // Of the first tier.
    HotPlan hotPlan;
    FaultNote forgivenFault{};
    // In place of padding.
    uint32_t unused = 0;
};

// Imports are the few library functions that LLVM calls where a CPU lacks an instruction, and
// the one that prints.
std::optional<uint32_t> findImport(std::string_view name);

// A blob mapped as executable memory. It needs neither the compiler nor the heap.
class LoadedKernel {
public:
    enum class Status { Success, Malformed, CannotMap };

    LoadedKernel() = default;
    ~LoadedKernel();

    LoadedKernel(const LoadedKernel&) = delete;
    LoadedKernel& operator=(const LoadedKernel&) = delete;

    // Copies the blob, which may have any alignment. Only its structure is checked, so a cache
    // must guard its contents with a checksum. Call it once.
    Status load(std::span<const std::byte> blob);

    KernelFunction function() const { return reinterpret_cast<KernelFunction>(entry_); }
    const KernelInfo& info() const { return info_; }
    StageFunction stageFunction() const { return reinterpret_cast<StageFunction>(entry_); }
    const StageInterface& interface() const { return interface_; }
    const HotPlan& hotPlan() const { return hotPlan_; }
    size_t mappedBytes() const { return mappedBytes_; }

    // Empty, unless the module is invalid in a way that leaves its meaning plain. Then it is a
    // clause such as "it lacks the capability Int8", a colon, and the validator's words.
    std::string_view forgivenFault() const { return forgivenFault_.data(); }

private:
    Status mapThenProtect(std::span<const std::byte> image, uint32_t importCount);
    Status mapTwice(std::span<const std::byte> image, uint32_t importCount);

    void* mapping_ = nullptr;
    size_t mappedBytes_ = 0;
    void* entry_ = nullptr;
    KernelInfo info_;
    StageInterface interface_;
    HotPlan hotPlan_;
    FaultNote forgivenFault_{};
};

}  // namespace baton::shader
