#include "base/text/trace_writer.hpp"

#include <fcntl.h>
#include <pthread.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstring>
#include <tuple>

#include "base/clock.hpp"
#include "base/os/host.hpp"
#include "base/report/channel.hpp"
#include "base/text/log.hpp"
#include "base/text/parse.hpp"

namespace baton {
namespace {

constexpr std::string_view kTraceFooter = "\n]}\n";

// Above every thread id that Linux can give.
constexpr uint32_t kFirstAddedTrack = 1U << 23;

struct OpenWriters {
    // Recursive, since the last reference to a writer may be dropped while it is held.
    std::recursive_mutex mutex;
    IntrusiveList<TraceWriter> list;
};

// All constant-initialised and never destroyed, so they can be used while the process exits.
constinit OpenWriters openWriters;

// Ids come from the clock, so they stay unique in a trace that outlives one loading of the driver.
uint64_t uniqueMicroseconds() {
    static constinit std::atomic<uint64_t> latest = 0;
    uint64_t seen = latest.load();
    uint64_t next = 0;

    do {
        next = std::max(seen + 1, monotonicNs() / kNsPerUs);
    } while (!latest.compare_exchange_weak(seen, next));
    return next;
}

std::string headerStart() {
    const std::string run = report::runIdentity();
    const std::string number = std::to_string(std::hash<std::string>()(run));

    return R"({"otherData":{)" + (run.empty() ? "" : R"("run":")" + number + R"(",)");
}

// The start time tells this process from an earlier one with the same id.
std::string traceHeader() {
    const std::string status = readSmallFile("/proc/self/stat");
    const auto fields = split(std::string_view(status).substr(status.rfind(')') + 1), ' ');
    constexpr size_t kStartTimeField = 20;
    const std::string startTime(fields.size() > kStartTimeField ? fields[kStartTimeField] : "");
    const std::string processId = std::to_string(getpid());

    return headerStart() + R"("process":")" + processId + "/" + startTime +
           R"("},"traceEvents":[)" + "\n" + R"({"ph":"M","name":"process_name","pid":)" +
           processId + R"(,"tid":0,"ts":0,"args":{"name":"Baton"}})";
}

bool fileHoldsAt(const FileDescriptor& file, off_t offset, std::string_view expected) {
    std::string found(expected.size(), '\0');

    return pread(file.number(), found.data(), found.size(), offset) >= 0 && found == expected;
}

[[gnu::destructor]] void flushTracesAtExit() {
    TraceWriter::flushAll();
}

}  // namespace

TraceSlice::TraceSlice(TraceWriter& writer, uint32_t track, const char* category,
                       std::string_view name, std::string_view detail)
    : writer_(writer),
      start_{track, monotonicNs()},
      category_(category),
      name_(name),
      detail_(detail) {
    const std::lock_guard lock(writer_.mutex_);
    const bool isOutermost = !writer_.hasOpenSlice(track);

    writer_.openSlices_.append(*this);
    if (isOutermost) {
        writer_.flushLocked();
    }
}

TraceSlice::~TraceSlice() {
    const std::lock_guard lock(writer_.mutex_);

    writer_.openSlices_.remove(*this);
    writer_.flushIfFull();
    writer_.putSlice(*this, true);

    if (!writer_.hasOpenSlice(start_.track)) {
        writer_.flushLocked();
    }
}

std::shared_ptr<TraceWriter> TraceWriter::open(const std::string& path) {
    const std::lock_guard lock(openWriters.mutex);

    for (TraceWriter& writer : openWriters.list) {
        if (writer.path_ != path || writer.processId_ != getpid()) {
            continue;
        }
        if (auto shared = writer.weak_from_this().lock()) {
            return shared;
        }
        // Its last owner is about to destroy it.
        writer.retire();
    }

    FileDescriptor file(::open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOCTTY, 0666));
    if (!file.isOpen() || lseek(file.number(), 0, SEEK_CUR) < 0) {
        return nullptr;
    }

    auto writer = std::make_shared<TraceWriter>(path, std::move(file));
    const int error = writer->startOrResume();
    if (error != 0) {
        writer.reset();
        errno = error;
    }
    return writer;
}

void TraceWriter::flushAll() {
    const std::lock_guard lock(openWriters.mutex);

    for (TraceWriter& writer : openWriters.list) {
        writer.flush();
    }
}

TraceWriter::TraceWriter(std::string path, FileDescriptor file)
    : path_(std::move(path)), file_(std::move(file)), processId_(getpid()) {
    openWriters.list.append(*this);
}

TraceWriter::~TraceWriter() {
    const std::lock_guard lock(openWriters.mutex);

    retire();
    openWriters.list.remove(*this);
}

void TraceWriter::retire() {
    flush();
    stopped_ = true;
}

int TraceWriter::startOrResume() {
    const std::string header = traceHeader();
    const off_t footerOffset = lseek(file_.number(), 0, SEEK_END) - std::ssize(kTraceFooter);

    if (fileHoldsAt(file_, 0, header) && fileHoldsAt(file_, footerOffset, kTraceFooter)) {
        fileOffset_ = static_cast<uint64_t>(footerOffset);
    } else if (startFile(header)) {
        fileOffset_ = header.size();
    } else {
        return errno;
    }

    stopped_ = false;
    flush();
    return 0;
}

bool TraceWriter::startFile(std::string_view header) {
    if (!report::runIdentity().empty() && fileHoldsAt(file_, 0, headerStart())) {
        report::announce(report::Kind::Note,
                         "warning: several processes write the trace " + quoted(path_) +
                             ", so some traces are lost; %p in its path gives each its own");
    }

    // Only a device such as /dev/null refuses this.
    std::ignore = ftruncate(file_.number(), 0);
    return lseek(file_.number(), 0, SEEK_SET) == 0 && writeAll(file_.number(), header);
}

bool TraceWriter::hasOpenSlice(uint32_t track) {
    for (const TraceSlice& slice : openSlices_) {
        if (slice.start_.track == track) {
            return true;
        }
    }
    return false;
}

uint32_t TraceWriter::addTrack(std::string_view name) {
    const auto track = static_cast<uint32_t>(kFirstAddedTrack + uniqueMicroseconds() % (1U << 30));

    nameTrack(track, name);
    return track;
}

void TraceWriter::nameTrack(uint32_t track, std::string_view name) {
    const std::lock_guard lock(mutex_);
    putTrackName(track, name);
}

uint32_t TraceWriter::trackOfThisThread() {
    const auto thread = static_cast<uint32_t>(gettid());
    const std::lock_guard lock(mutex_);

    if (std::exchange(namedThreads_[thread % namedThreads_.size()], thread) != thread) {
        std::array<char, 16> name{};
        pthread_getname_np(pthread_self(), name.data(), name.size());
        putTrackName(thread, (ShortText("host thread ") << name.data()).view());
    }
    return thread;
}

void TraceWriter::instant(uint32_t track, std::string_view name, std::string_view detail) {
    const std::lock_guard lock(mutex_);

    flushIfFull();
    beginEvent('i', "mark", name, {track, monotonicNs()});
    put(R"(,"s":"t","args":{"detail":)");
    putString(detail);
    put("}}");
}

void TraceWriter::counter(std::string_view name, uint64_t value) {
    const std::lock_guard lock(mutex_);

    flushIfFull();
    beginEvent('C', "timeline", name, {0, monotonicNs()});
    put(R"(,"args":{"value":)");
    putNumber(value);
    put("}}");
}

void TraceWriter::arrow(TracePoint from, TracePoint to) {
    const uint64_t id = uniqueMicroseconds();
    const std::lock_guard lock(mutex_);

    flushIfFull();
    beginEvent('s', "signal", "signal", from);
    put(R"(,"id":)");
    putNumber(id);
    put("}");

    beginEvent('f', "signal", "signal", to);
    put(R"(,"bp":"e","id":)");
    putNumber(id);
    put("}");
}

void TraceWriter::flush() {
    // The child of a fork leaves the file, and the lock that it may have copied, to its parent.
    if (getpid() == processId_) {
        const std::lock_guard lock(mutex_);
        flushLocked();
    }
}

void TraceWriter::beginEvent(char phase, const char* category, std::string_view name,
                             TracePoint point) {
    put(",\n{\"ph\":");
    putString({&phase, 1});
    put(R"(,"cat":)");
    putString(category);
    put(R"(,"name":)");
    putString(name);
    put(R"(,"pid":)");
    putNumber(static_cast<uint64_t>(processId_));
    put(R"(,"tid":)");
    putNumber(point.track);
    put(R"(,"ts":)");
    putMicroseconds(point.timeNs);
}

void TraceWriter::putTrackName(uint32_t track, std::string_view name) {
    flushIfFull();
    beginEvent('M', "track", "thread_name", {track, 0});
    put(R"(,"args":{"name":)");
    putString(name);
    put("}}");
}

void TraceWriter::putSlice(const TraceSlice& slice, bool finished) {
    beginEvent('X', slice.category_, slice.name_.view(), slice.start_);
    put(R"(,"dur":)");
    putMicroseconds(monotonicNs() - slice.start_.timeNs);
    put(R"(,"args":{"detail":)");
    putString(slice.detail_.view());
    put(finished ? "}}" : R"(,"unfinished":true}})");
}

void TraceWriter::put(std::string_view bytes) {
    if (bufferedBytes_ + bytes.size() > buffer_.size()) {
        drain();
    }
    bufferedBytes_ += bytes.copy(buffer_.data() + bufferedBytes_, bytes.size());
}

void TraceWriter::putNumber(uint64_t number) {
    put((ShortText() << number).view());
}

void TraceWriter::putMicroseconds(uint64_t timeNs) {
    putNumber(timeNs / kNsPerUs);
    put(".");
    put((ShortText() << kNsPerUs + timeNs % kNsPerUs).view().substr(1));
}

void TraceWriter::putString(std::string_view text) {
    put("\"");

    while (!text.empty()) {
        const size_t bytes = utf8CharacterBytes(text);
        const auto lead = static_cast<uint8_t>(text[0]);

        if (bytes == 0) {
            put("\\ufffd");
        } else if (lead < 0x20) {
            put(lead < 0x10 ? "\\u000" : "\\u001");
            put(std::string_view("0123456789abcdef").substr(lead & 15, 1));
        } else {
            put(lead == '"' || lead == '\\' ? "\\" : "");
            put(text.substr(0, bytes));
        }
        text.remove_prefix(std::max<size_t>(bytes, 1));
    }

    put("\"");
}

// Between events and well before the buffer overflows, so that the file stays whole.
void TraceWriter::flushIfFull() {
    if (bufferedBytes_ > buffer_.size() * 3 / 4) {
        flushLocked();
    }
}

void TraceWriter::flushLocked() {
    const uint64_t endOfEvents = fileOffset_ + bufferedBytes_;

    for (const TraceSlice& slice : openSlices_) {
        putSlice(slice, false);
    }

    // The file never shrinks, so that no second call is needed to leave it whole.
    while (fileOffset_ + bufferedBytes_ < footerOffset_) {
        put(" ");
    }
    footerOffset_ = fileOffset_ + bufferedBytes_;
    put(kTraceFooter);
    drain();
    fileOffset_ = endOfEvents;
}

void TraceWriter::drain() {
    const std::string_view bytes(buffer_.data(), std::exchange(bufferedBytes_, 0));
    const auto offset = static_cast<off_t>(std::exchange(fileOffset_, fileOffset_ + bytes.size()));

    if (stopped_ || getpid() != processId_) {
        return;
    }

    if (lseek(file_.number(), offset, SEEK_SET) < 0 || !writeAll(file_.number(), bytes)) {
        const char* reason = std::strerror(errno);
        ShortText message("the trace stops here, as writing failed: ");
        logLine((message << reason << ": ").appendQuoted(path_).view());
        stopped_ = true;
    }
}

}  // namespace baton
