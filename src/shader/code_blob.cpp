#include "shader/code_blob.hpp"

#include <sys/mman.h>

#include <cmath>
#include <cstring>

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

    void* mapping =
        mmap(nullptr, image.size(), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED) {
        return Status::CannotMap;
    }
    mapping_ = mapping;
    mappedBytes_ = image.size();

    auto* code = static_cast<std::byte*>(mapping);
    std::memcpy(code, image.data(), image.size());
    if (!bindImports(code + image.size() - slotBytes, header.importCount)) {
        return Status::Malformed;
    }
    if (mprotect(mapping, image.size(), PROT_READ | PROT_EXEC) != 0) {
        return Status::CannotMap;
    }
    __builtin___clear_cache(static_cast<char*>(mapping),
                            static_cast<char*>(mapping) + image.size());

    entry_ = code + header.entryOffset;
    interface_ = header.interface;
    info_ = header.info;
    return Status::Success;
}

}  // namespace baton::shader
