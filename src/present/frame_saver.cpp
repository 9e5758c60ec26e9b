#include "present/frame_saver.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <system_error>

#include "base/error.hpp"
#include "base/os/mapping.hpp"
#include "base/text/log.hpp"
#include "base/text/short_text.hpp"
#include "present/png.hpp"

namespace baton::present {
namespace {

std::string describeErrno() {
    return std::generic_category().message(errno);
}

std::string fileNameOf(uint64_t number) {
    constexpr size_t kLeastDigits = 6;
    const std::string digits = std::to_string(number);

    return "frame-" + std::string(kLeastDigits - std::min(kLeastDigits, digits.size()), '0') +
           digits + ".png";
}

// Under another name until it is whole, so that a program that ends leaves no half of a picture.
bool writeWholeFile(const std::string& path, std::string_view bytes) {
    const std::string draft = path + ".part";
    const FileDescriptor file(open(draft.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666));

    if (file.isOpen() && writeAll(file.number(), bytes) &&
        std::rename(draft.c_str(), path.c_str()) == 0) {
        return true;
    }

    const int cause = errno;
    unlink(draft.c_str());
    errno = cause;
    return false;
}

}  // namespace

FrameSaver::FrameSaver(const std::string& folderPattern, const FrameRange& range)
    : folder_(expandPath(folderPattern)), range_(range) {
    const std::string problem = folder_.empty() ? "" : prepareFolder();

    if (!problem.empty()) {
        logLine(describeBadSetting("BATON_FRAMES", expandPath(folderPattern), problem));
        throw Error{VK_ERROR_INITIALIZATION_FAILED};
    }
}

std::string FrameSaver::prepareFolder() {
    if (const std::string problem = whyNoPng(); !problem.empty()) {
        return "saving frames needs libpng: " + problem;
    }

    // The program may change its working folder later.
    std::error_code error;
    folder_ = std::filesystem::absolute(folder_, error);
    if (!error) {
        std::filesystem::create_directories(folder_, error);
    }
    if (error) {
        return "cannot make that folder: " + error.message();
    }

    // Only trying tells: access() lets root write anywhere.
    const std::string probe = folder_ + "/.baton-" + std::to_string(gettid());
    if (!writeWholeFile(probe, "")) {
        return "cannot write to that folder: " + describeErrno();
    }
    unlink(probe.c_str());
    return {};
}

uint64_t FrameSaver::takeNumber() {
    const uint64_t number = folder_.empty() ? 0 : ++frameCount_;
    return number != 0 && range_.includes(number) ? number : 0;
}

void FrameSaver::save(uint64_t number, const PictureLayout& layout, const std::byte* pixels) try {
    const std::string path = folder_ + "/" + fileNameOf(number);
    const std::string problem = write(path, layout, pixels);

    if (!problem.empty() && !hasFailed_.test_and_set()) {
        logLine("cannot save " + baton::quoted(path) + ": " + problem);
    }
} catch (const std::bad_alloc&) {
    logLine("out of memory while saving a frame");
}

std::string FrameSaver::write(const std::string& path, const PictureLayout& layout,
                              const std::byte* pixels) {
    const Mapping packed = Mapping::anonymous(layout.packedBytes());
    if (packed.isEmpty()) {
        return "out of memory";
    }
    packPicture(layout, pixels, packed.data());

    const EncodedPng png(layout.extent, packed.data(), PngGoal::Speed);
    if (!png.problem().empty()) {
        return png.problem();
    }
    return writeWholeFile(path, png.bytes()) ? "" : describeErrno();
}

}  // namespace baton::present
