#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>

#include "base/intrusive_list.hpp"
#include "base/os/file_descriptor.hpp"
#include "base/text/short_text.hpp"

namespace baton {

class TraceWriter;

// A place in the trace. A host thread's track is its thread id.
struct TracePoint {
    uint32_t track = 0;
    uint64_t timeNs = 0;
};

// A slice that lasts as long as this object does.
class TraceSlice : public ListLink<TraceSlice>, Immovable {
public:
    TraceSlice(TraceWriter& writer, uint32_t track, const char* category, std::string_view name,
               std::string_view detail = {});
    ~TraceSlice();

private:
    friend class TraceWriter;

    TraceWriter& writer_;
    TracePoint start_;
    const char* category_;
    ShortText name_;
    ShortText detail_;
};

// Writes Trace Event JSON through a buffer of fixed size, and never allocates once it is open.
// Every flush ends the file with the unfinished slices and the closing brackets, and the next
// flush writes over them, so the file is always a whole document. A track's outermost slices flush
// as they begin and end, so a process that dies leaves what it ran. Thread-safe.
class TraceWriter : public ListLink<TraceWriter>,
                    public std::enable_shared_from_this<TraceWriter>,
                    Immovable {
public:
    // Instances of one process that name the same path share a writer, and a later one goes on
    // where an earlier one stopped. Null if the file cannot be written; errno then says why.
    static std::shared_ptr<TraceWriter> open(const std::string& path);

    // Flushes every open writer.
    static void flushAll();

    TraceWriter(std::string path, FileDescriptor file);
    ~TraceWriter();

    uint32_t addTrack(std::string_view name);
    void nameTrack(uint32_t track, std::string_view name);
    uint32_t trackOfThisThread();

    void instant(uint32_t track, std::string_view name, std::string_view detail = {});
    void counter(std::string_view name, uint64_t value);
    void arrow(TracePoint from, TracePoint to);
    void flush();

private:
    friend class TraceSlice;

    // Zero, or an error number.
    int startOrResume();
    bool startFile(std::string_view header);
    bool hasOpenSlice(uint32_t track);
    void retire();
    void beginEvent(char phase, const char* category, std::string_view name, TracePoint point);
    void putTrackName(uint32_t track, std::string_view name);
    void putSlice(const TraceSlice& slice, bool finished);
    void put(std::string_view bytes);
    void putNumber(uint64_t number);
    void putMicroseconds(uint64_t timeNs);
    void putString(std::string_view text);
    void flushIfFull();
    void flushLocked();
    void drain();

    const std::string path_;
    const FileDescriptor file_;
    const int processId_;

    std::mutex mutex_;
    IntrusiveList<TraceSlice> openSlices_;
    // Thread ids whose tracks have a name. A collision only repeats a name.
    std::array<uint32_t, 256> namedThreads_{};
    uint64_t fileOffset_ = 0;
    uint64_t footerOffset_ = 0;
    bool stopped_ = true;
    size_t bufferedBytes_ = 0;
    std::array<char, 64 * kKiB> buffer_{};
};

}  // namespace baton
