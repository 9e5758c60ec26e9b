#include "shader/code_blob.hpp"

#include <sys/mman.h>

#include <cmath>
#include <cstring>

#include "shader/print.hpp"

namespace baton::shader {
namespace {

struct Import {
    std::string_view name;
    void* address;
};

template <typename Signature>
Import makeImport(std::string_view name, Signature* function) {
    return {name, reinterpret_cast<void*>(function)};
}

std::span<const Import> importTable() {
    static const Import imports[] = {
        makeImport("memcpy", &::memcpy),
        makeImport("memmove", &::memmove),
        makeImport("memset", &::memset),
        makeImport<float(float)>("floorf", &::floorf),
        makeImport<float(float)>("ceilf", &::ceilf),
        makeImport<float(float)>("truncf", &::truncf),
        makeImport<float(float)>("nearbyintf", &::nearbyintf),
        makeImport<double(double)>("floor", &::floor),
        makeImport<double(double)>("ceil", &::ceil),
        makeImport<double(double)>("trunc", &::trunc),
        makeImport<double(double)>("nearbyint", &::nearbyint),
        makeImport(kPrintImport, &print),
    };
    return imports;
}

bool bindImports(std::byte* slots, uint32_t count) {
    for (size_t i = 0; i < count; ++i) {
        std::byte* slot = slots + i * sizeof(uint64_t);
        uint64_t index = 0;
        std::memcpy(&index, slot, sizeof(index));
        if (index >= importTable().size()) {
            return false;
        }
        std::memcpy(slot, &importTable()[index].address, sizeof(void*));
    }
    return true;
}

bool fill(void* mapping, std::span<const std::byte> image, uint32_t importCount) {
    std::memcpy(mapping, image.data(), image.size());
    std::byte* end = static_cast<std::byte*>(mapping) + image.size();
    return bindImports(end - importCount * sizeof(uint64_t), importCount);
}

}  // namespace

std::optional<uint32_t> findImport(std::string_view name) {
    for (uint32_t index = 0; index < importTable().size(); ++index) {
        if (importTable()[index].name == name) {
            return index;
        }
    }
    return std::nullopt;
}

LoadedKernel::~LoadedKernel() {
    if (mapping_ != nullptr) {
        munmap(mapping_, mappedBytes_);
    }
}

LoadedKernel::Status LoadedKernel::mapThenProtect(std::span<const std::byte> image,
                                                  uint32_t importCount) {
    void* mapping = mmap(nullptr, image.size(), PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    if (mapping == MAP_FAILED) {
        return Status::CannotMap;
    }

    const bool isSound = fill(mapping, image, importCount);
    if (!isSound || mprotect(mapping, image.size(), PROT_READ | PROT_EXEC) != 0) {
        munmap(mapping, image.size());
        return isSound ? Status::CannotMap : Status::Malformed;
    }
    mapping_ = mapping;
    return Status::Success;
}

// For a process in which nothing may become executable, as after PR_SET_MDWE. The code's mapping
// starts so, and is filled through a second one of the same pages. Unlike a file in memory, this
// needs no descriptor and is not held to RLIMIT_FSIZE.
LoadedKernel::Status LoadedKernel::mapTwice(std::span<const std::byte> image,
                                            uint32_t importCount) {
    void* mapping =
        mmap(nullptr, image.size(), PROT_READ | PROT_EXEC, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED) {
        return Status::CannotMap;
    }
    mapping_ = mapping;

    void* alias = mremap(mapping, 0, image.size(), MREMAP_MAYMOVE);
    if (alias == MAP_FAILED) {
        return Status::CannotMap;
    }
    Status status = Status::CannotMap;
    if (mprotect(alias, image.size(), PROT_READ | PROT_WRITE) == 0) {
        status = fill(alias, image, importCount) ? Status::Success : Status::Malformed;
    }
    munmap(alias, image.size());
    return status;
}

LoadedKernel::Status LoadedKernel::load(std::span<const std::byte> blob) {
    BlobHeader header;
    if (blob.size() < sizeof(header)) {
        return Status::Malformed;
    }
    std::memcpy(&header, blob.data(), sizeof(header));

    const std::span<const std::byte> image = blob.subspan(sizeof(header));
    const uint64_t slotBytes = uint64_t{header.importCount} * sizeof(uint64_t);
    if (header.magic != kBlobMagic || header.imageBytes != image.size() ||
        header.entryOffset + slotBytes >= image.size()) {
        return Status::Malformed;
    }

    mappedBytes_ = image.size();
    Status status = mapThenProtect(image, header.importCount);
    if (status == Status::CannotMap) {
        status = mapTwice(image, header.importCount);
    }
    if (status != Status::Success) {
        return status;
    }

    auto* code = static_cast<char*>(mapping_);
    __builtin___clear_cache(code, code + image.size());

    entry_ = code + header.entryOffset;
    forgivenFault_ = header.forgivenFault;
    forgivenFault_.back() = 0;
    interface_ = header.interface;
    hotPlan_ = header.hotPlan;
    info_ = header.info;
    return Status::Success;
}

}  // namespace baton::shader
