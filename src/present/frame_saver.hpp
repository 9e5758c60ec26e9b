#pragma once

#include <atomic>
#include <string>

#include "base/basics.hpp"
#include "base/settings.hpp"
#include "present/picture.hpp"

namespace baton::present {

// Saves one instance's presented frames as numbered PNG files. Thread-safe.
class FrameSaver : Immovable {
public:
    // An empty folder saves nothing. Any other is made if need be. If it cannot be written, or
    // libpng is missing, that is logged and Error{VK_ERROR_INITIALIZATION_FAILED} is thrown.
    FrameSaver(const std::string& folderPattern, const FrameRange& range);

    // Counts a frame, and gives its number if it is to be saved, or else zero.
    uint64_t takeNumber();

    // The first failure is logged.
    void save(uint64_t number, const PictureLayout& layout, const std::byte* pixels);

private:
    // Each gives what went wrong, or nothing.
    std::string prepareFolder();
    std::string write(const std::string& path, const PictureLayout& layout,
                      const std::byte* pixels);

    std::string folder_;
    const FrameRange range_;
    std::atomic<uint64_t> frameCount_ = 0;
    std::atomic_flag hasFailed_;
};

}  // namespace baton::present
