#include "exec/image/box_copy.hpp"

#include <cstring>

#include "exec/image/pieces.hpp"
#include "exec/transfer_commands.hpp"

namespace baton::exec {
namespace {

bool isOneRun(const BoxCopy& box, const BoxPlace& place) {
    return (box.rows == 1 || place.rowPitchBytes == box.rowBytes) &&
           (box.slices == 1 || place.slicePitchBytes == box.rows * box.rowBytes);
}

std::byte* rowOf(const BoxPlace& place, size_t slice, size_t row) {
    return place.start + slice * place.slicePitchBytes + row * place.rowPitchBytes;
}

// Rows are numbered through all the slices.
void copyRows(const BoxCopy& box, size_t first, size_t end) {
    size_t slice = first / box.rows;
    size_t row = first % box.rows;

    for (size_t number = first; number < end; ++number) {
        std::memcpy(rowOf(box.destination, slice, row), rowOf(box.source, slice, row),
                    box.rowBytes);
        if (++row == box.rows) {
            row = 0;
            ++slice;
        }
    }
}

}  // namespace

void copyBoxHere(const BoxCopy& box) {
    if (box.rows != 0) {
        copyRows(box, 0, box.rows * box.slices);
    }
}

void copyBoxes(Context& context, const char* command, std::span<const BoxCopy> boxes) {
    for (const BoxCopy& box : boxes) {
        if (context.isStopping()) {
            return;
        }

        const size_t rowCount = box.rows * box.slices;
        if (rowCount == 0 || box.rowBytes == 0) {
            continue;
        }
        if (isOneRun(box, box.destination) && isOneRun(box, box.source)) {
            copyBytes(context, command,
                      {box.destination.start, box.source.start, rowCount * box.rowBytes});
            continue;
        }

        // However short a row is, it costs a cache line.
        forEachItemRange(context, command, rowCount,
                         std::max<size_t>(box.rowBytes, kCacheLineBytes),
                         [&box](size_t first, size_t end) { copyRows(box, first, end); });
    }
}

}  // namespace baton::exec
