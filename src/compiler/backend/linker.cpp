#include "compiler/backend/linker.hpp"

#include <elf.h>

#include <cstring>

#include "base/bytes.hpp"
#include "compiler/error.hpp"
#include "shader/code_blob.hpp"

namespace baton::compiler::backend {
namespace {

constexpr size_t kStubBytes = 8;
constexpr size_t kImportSlotBytes = 8;

class Linker {
public:
    explicit Linker(std::span<const std::byte> object) : object_(object) {
        const auto header = read<Elf64_Ehdr>(0);
        for (size_t i = 0; i < header.e_shnum; ++i) {
            sections_.push_back(read<Elf64_Shdr>(header.e_shoff + i * sizeof(Elf64_Shdr)));
        }
    }

    std::vector<std::byte> link(std::string_view entryName, const shader::BlobHeader& description) {
        placeSections();
        resolveSymbols(entryName);
        addImports();
        for (const Elf64_Shdr& section : sections_) {
            if (section.sh_type == SHT_RELA && isLoaded(sections_[section.sh_info])) {
                relocateSection(section);
            }
        }

        shader::BlobHeader header = description;
        header.imageBytes = static_cast<uint32_t>(image_.size());
        header.entryOffset = static_cast<uint32_t>(entry_);
        header.importCount = static_cast<uint32_t>(imports_.size());

        std::vector<std::byte> blob(sizeof(header) + image_.size());
        std::memcpy(blob.data(), bytesOf(header).data(), sizeof(header));
        std::memcpy(&blob[sizeof(header)], image_.data(), image_.size());
        return blob;
    }

private:
    template <typename Record>
    Record read(size_t offset) const {
        Record record;
        std::memcpy(&record, &object_[offset], sizeof(record));
        return record;
    }

    template <typename Word>
    void write(size_t offset, Word word) {
        std::memcpy(&image_[offset], &word, sizeof(word));
    }

    static bool isLoaded(const Elf64_Shdr& section) {
        return (section.sh_flags & SHF_ALLOC) != 0 && section.sh_type == SHT_PROGBITS;
    }

    size_t grow(size_t bytes, size_t alignment) {
        const size_t start = (image_.size() + alignment - 1) / alignment * alignment;
        image_.resize(start + bytes);
        return start;
    }

    // Each section's address becomes its offset in the image.
    void placeSections() {
        for (Elf64_Shdr& section : sections_) {
            if (isLoaded(section) && section.sh_size != 0) {
                section.sh_addr = grow(section.sh_size, std::max<size_t>(section.sh_addralign, 1));
                std::memcpy(&image_[section.sh_addr], &object_[section.sh_offset], section.sh_size);
            }
        }
    }

    void resolveSymbols(std::string_view entryName) {
        for (const Elf64_Shdr& table : sections_) {
            for (size_t at = 0; table.sh_type == SHT_SYMTAB && at < table.sh_size;
                 at += sizeof(Elf64_Sym)) {
                const auto symbol = read<Elf64_Sym>(table.sh_offset + at);
                const std::string_view name = reinterpret_cast<const char*>(
                    &object_[sections_[table.sh_link].sh_offset + symbol.st_name]);
                addresses_.push_back(addressOf(symbol, name));
                entry_ = name == entryName ? addresses_.back() : entry_;
            }
        }
    }

    size_t addressOf(const Elf64_Sym& symbol, std::string_view name) {
        if (symbol.st_shndx != SHN_UNDEF) {
            const bool isInSection = symbol.st_shndx < sections_.size();
            return isInSection ? sections_[symbol.st_shndx].sh_addr + symbol.st_value : 0;
        }
        if (name.empty()) {
            return 0;
        }

        const std::optional<uint32_t> index = shader::findImport(name);
        if (!index) {
            failInternal("the generated code calls " + std::string(name));
        }
        imports_.push_back({*index, grow(kStubBytes, kStubBytes)});
        return imports_.back().stub;
    }

    // Each stub jumps through its slot.
    void addImports() {
        for (const Import& import : imports_) {
            const size_t slot = grow(kImportSlotBytes, kImportSlotBytes);
            write(slot, uint64_t{import.index});
#if defined(__x86_64__)
            write(import.stub, uint16_t{0x25ff});
            write(import.stub + 2, static_cast<uint32_t>(slot - (import.stub + 6)));
#else
            write(import.stub, static_cast<uint32_t>(0x58000010 | (slot - import.stub) << 3));
            write(import.stub + 4, uint32_t{0xd61f0200});
#endif
        }
    }

    void relocateSection(const Elf64_Shdr& table) {
        for (size_t at = 0; at < table.sh_size; at += sizeof(Elf64_Rela)) {
            const auto entry = read<Elf64_Rela>(table.sh_offset + at);
            relocate(ELF64_R_TYPE(entry.r_info), sections_[table.sh_info].sh_addr + entry.r_offset,
                     addresses_[ELF64_R_SYM(entry.r_info)] + entry.r_addend);
        }
    }

    // Puts the low `bits` of a value into an instruction, at `shift`.
    void patch(size_t place, uint64_t value, uint32_t bits, uint32_t shift) {
        uint32_t instruction = 0;
        std::memcpy(&instruction, &image_[place], sizeof(instruction));
        write(place, static_cast<uint32_t>(instruction | (value & ((1U << bits) - 1)) << shift));
    }

    // The image is mapped at the start of a page, so page-relative forms can be resolved here too.
    void relocate(uint32_t type, size_t place, size_t target) {
        switch (type) {
            case R_X86_64_PC32:
            case R_X86_64_PLT32:
            case R_AARCH64_PREL32:
                return write(place, static_cast<uint32_t>(target - place));
            case R_AARCH64_CALL26:
            case R_AARCH64_JUMP26:
                return patch(place, (target - place) >> 2, 26, 0);
            case R_AARCH64_ADR_PREL_PG_HI21:
                patch(place, (target >> 12) - (place >> 12), 2, 29);
                return patch(place, ((target >> 12) - (place >> 12)) >> 2, 19, 5);
            case R_AARCH64_ADD_ABS_LO12_NC:
            case R_AARCH64_LDST8_ABS_LO12_NC:
                return patch(place, target, 12, 10);
            case R_AARCH64_LDST16_ABS_LO12_NC:
                return patch(place, target >> 1, 11, 10);
            case R_AARCH64_LDST32_ABS_LO12_NC:
                return patch(place, target >> 2, 10, 10);
            case R_AARCH64_LDST64_ABS_LO12_NC:
                return patch(place, target >> 3, 9, 10);
            case R_AARCH64_LDST128_ABS_LO12_NC:
                return patch(place, target >> 4, 8, 10);
            default:
                failInternal("the generated code has a relocation of type " + std::to_string(type));
        }
    }

    struct Import {
        uint32_t index;
        size_t stub;
    };

    std::span<const std::byte> object_;
    std::vector<Elf64_Shdr> sections_;
    std::vector<size_t> addresses_;
    std::vector<Import> imports_;
    std::vector<std::byte> image_;
    size_t entry_ = 0;
};

}  // namespace

std::vector<std::byte> linkBlob(std::span<const std::byte> object, std::string_view entryName,
                                const shader::BlobHeader& description) {
    return Linker(object).link(entryName, description);
}

}  // namespace baton::compiler::backend
