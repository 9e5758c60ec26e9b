// Loads, stores and atomics, each in the cheapest form that the shape of its address allows.
#pragma once

#include <optional>

#include "compiler/analysis/shape.hpp"
#include "compiler/codegen/vector/lanes.hpp"

namespace baton::compiler::codegen {

// Each lane's address is base + offset + displacement. Any of the values may be a vector.
struct Access {
    uint32_t elementBytes() const { return ir::byteCount(type); }
    uint32_t bytes() const { return elementBytes() * count; }

    ir::Space space = ir::Space::Buffer;
    ir::Type type = ir::Type::I32;
    uint32_t count = 1;
    uint32_t partCount = 1;  // Equal parts of a load, each in range or not on its own.
    bool isChecked = false;  // It may be out of range, and must then be harmless.
    bool isPadded = false;   // Two vectors can be read past the end.
    Val mask = nullptr;

    Val base = nullptr;    // Pointers.
    Val size = nullptr;    // i32
    Val offset = nullptr;  // i32, signed
    int32_t displacement = 0;

    // When the others are scalars, what each lane adds to them.
    analysis::LaneOffsets laneOffsets = {};
};

class Memory {
public:
    explicit Memory(Lanes& lanes) : lanes_(lanes), code_(lanes.code()) {}

    // Scalars if the address is uniform, otherwise vectors.
    Vals load(const Access& access);

    // The components may be scalars if the address is uniform.
    void store(const Access& access, const Vals& components);

    // Returns the old values, if they are wanted.
    Val atomic(const Access& access, ir::AtomicOp op, Val value, Val comparator, bool isUsed);

private:
    static constexpr int32_t kLineBytes = 64;

    // The consecutive elements that hold all the lanes' components.
    struct Span {
        int32_t startBytes = 0;
        uint32_t length = 0;
        uint32_t paddedLength = 0;
        std::vector<int> laneStarts;  // In elements.
        bool isInjective = false;
        bool isDense = false;
        bool isIdentity = false;
    };

    // access.cpp
    static bool isUniform(const Access& access);
    std::optional<Span> spanOf(const Access& access, const analysis::LaneOffsets& offsets) const;
    bool isShort(const Access& access, const Span& span) const;
    Span consecutiveSpan(const Access& access) const;
    Val fullOffset(const Access& access);
    Val laneOffsets(const Access& access);
    Val fits(const Access& access, Val offset, uint32_t bytes);
    Val safeMask(const Access& access);
    Val address(const Access& access, int32_t extraBytes = 0);
    Val uniformAddress(const Access& access, Val fallback);
    Val spanAddress(const Access& access, const Span& span);
    Val spanFits(const Access& access, const Span& span, uint32_t length);
    Val spanTests(const Access& access, const Span& span, Val mask);
    Val laneAddresses(const Access& access, int32_t extraBytes = 0);
    Access fromFirstLane(const Access& access);
    Val areConsecutive(const Access& access);
    bool hasMaskedAccess(const Access& access) const;
    void prefetch(const Access& access, int32_t extraBytes, int32_t lengthBytes,
                  uint32_t cacheLevel);
    Val zerosAddress();
    Val discardAddress();

    // load.cpp
    Vals loadUniform(const Access& access);
    Vals loadPattern(const Access& access);
    Vals loadAsWords(const Access& access);
    Vals loadSpan(const Access& access, const Span& span);
    Vals loadVarying(const Access& access);
    Vals loadWindow(const Access& access);
    Vals splitSpan(const Access& access, const Span& span, Val elements);
    Val loadMasked(const Access& access, const Span& span, Val mask);
    Vals gather(const Access& access);
    Val gatherWords(Ty word, Val addresses, Val mask);
    Val gatherNarrow(const Access& access, int32_t extraBytes, Val mask);
    Val loadFromEach(const Access& piece, const std::function<Val(uint32_t)>& addressOf);
    Vals loadEachLane(const Access& access, Val mask);

    // store.cpp
    void storeUniform(const Access& access, const Vals& components);
    void storePattern(const Access& access, const Vals& components);
    void storeSpan(const Access& access, const Span& span, const Vals& components);
    void storeMasked(const Access& access, const Span& span, Val elements, Val mask);
    Val joinSpan(const Access& access, const Span& span, const Vals& components);
    void scatter(const Access& access, const Vals& components);
    void scatterWords(const Access& access, const Vals& components, Val mask);

    // pieces.cpp
    std::vector<int32_t> sortedStarts(const Access& access) const;
    Val canTouchAll(const Access& access, bool isExact);
    Val loadSideBySide(const Access& access, std::span<const int32_t> starts, uint32_t pieceBytes,
                       Ty type);
    void prefetchRows(const Access& access, std::span<const int32_t> starts, int32_t pieceBytes);
    Vals loadPieces(const Access& access);
    void storePieces(const Access& access, const Vals& components);

    // atomic.cpp
    Val atomicCombined(const Access& access, ir::AtomicOp op, Val value, bool isUsed);
    Val atomicAt(const Access& access, ir::AtomicOp op, Val address, Val value, Val comparator);
    Val updated(ir::AtomicOp op, ir::Type type, Val old, Val value, Val comparator);

    Lanes& lanes_;
    Code& code_;
    Val zeros_ = nullptr;
    Val discard_ = nullptr;
};

}  // namespace baton::compiler::codegen
