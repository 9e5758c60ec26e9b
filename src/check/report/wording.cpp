#include "check/report/wording.hpp"

#include "base/text/short_text.hpp"
#include "check/objects/memory.hpp"
#include "check/report/places.hpp"

namespace baton::check {
namespace {

constexpr size_t kHeadingColumns = 9;
constexpr size_t kMostFramesShown = 4;

// The last folder and the name, which tell files apart well enough.
std::string_view shortPath(std::string_view path) {
    const size_t last = path.rfind('/');
    return last == std::string_view::npos || last == 0 ? path
                                                       : path.substr(path.rfind('/', last - 1) + 1);
}

std::string frameText(const SourceFrame& frame) {
    std::string text;
    if (frame.file.empty()) {
        text = (ShortText(frame.module) << "+").appendHex(frame.offset).view();
    } else {
        text = std::string(shortPath(frame.file)) + ":" + std::to_string(frame.line);
    }
    return printable(frame.function.empty() ? text : text + " in " + frame.function);
}

}  // namespace

std::string counted(uint64_t count, std::string_view noun) {
    return std::to_string(count) + " " + std::string(noun) + (count == 1 ? "" : "s");
}

void Wording::note(Field field, std::string value) {
    if (!value.empty()) {
        finding_.facts.push_back({field, std::move(value)});
    }
}

void Wording::line(std::string_view heading, std::string_view text) {
    std::string start = heading.empty() ? "" : std::string(heading) + ": ";
    start.resize(std::max(start.size(), kHeadingColumns), ' ');
    finding_.details += "\n  " + start + std::string(text);
}

void Wording::more(std::string_view text) {
    line("", text);
}

std::string Wording::name(const Tracked& object) {
    note(Field::Object, object.name());
    return object.describe();
}

void Wording::subject(const Tracked& object, std::string_view part) {
    finding_.details += "\n  " + name(object) + (part.empty() ? "" : ", ") + std::string(part);
}

void Wording::subject(const Resource& resource, Range range) {
    subject(resource, resource.describePart(range));
}

void Wording::subject(const Access& access, Range inMemory) {
    subject(*access.resource, Range{inMemory.begin - access.shift, inMemory.end - access.shift});
}

std::string Wording::source(const Place& place) {
    note(Field::Command, place.command());
    std::string text;
    size_t shown = 0;
    for (const SourceFrame& frame : sourceOf(place)) {
        note(Field::Function, frame.function);
        note(Field::File, frame.file);
        note(Field::Module, frame.module);
        if (shown < kMostFramesShown && !frame.file.starts_with("/usr/include/c++")) {
            text += shown++ == 0 ? "" : "\n  " + std::string(kHeadingColumns, ' ') + "  from ";
            text += frameText(frame);
        }
    }
    return text.empty() ? "an unknown place" : text;
}

std::string Wording::submission(const Batch& batch) {
    note(Field::Object, batch.queueName->name());
    if (batch.submission == 0) {
        return "presented on " + batch.describeQueue();
    }

    std::string text = "submission " + std::to_string(batch.submission);
    if (batch.indexInSubmission != 0) {
        text += ", batch " + std::to_string(batch.indexInSubmission + 1) + ",";
    }
    return text + " to " + batch.describeQueue();
}

void Wording::call(std::string_view heading, const Place& place) {
    line(heading, place.command() + " at " + source(place));
}

void Wording::command(std::string_view heading, const Origin& origin, std::string_view activity) {
    if (origin.batch == nullptr) {
        return call(heading, *origin.place);
    }

    std::string text = origin.place->command();
    if (origin.pipeline != nullptr && !origin.pipeline->name().empty()) {
        text += " of " + name(*origin.pipeline);
    }

    std::string labels;
    for (const Label* label = origin.label.get(); label != nullptr; label = label->outer.get()) {
        labels.insert(0, quoted(label->text) + (labels.empty() ? "" : " > "));
        note(Field::Label, label->text);
    }
    if (!origin.batch->label.empty()) {
        labels.insert(0, quoted(origin.batch->label) + (labels.empty() ? "" : " > "));
        note(Field::Label, origin.batch->label);
    }
    text += labels.empty() ? "" : " in " + labels;
    line(heading, activity.empty() ? text : text + ", " + std::string(activity));

    const bool isRecorded = origin.commandBuffer != nullptr;
    more((isRecorded ? "recorded at " : "at ") + source(*origin.place));
    const bool isNamed = isRecorded && !origin.commandBuffer->name().empty();
    more((isNamed ? name(*origin.commandBuffer) + ", " : "") + submission(*origin.batch));
}

void Wording::shaderLine(std::string_view fileAndLine) {
    if (!fileAndLine.empty()) {
        note(Field::File, std::string(fileAndLine.substr(0, fileAndLine.rfind(':'))));
        more("in the shader at " + printable(shortPath(fileAndLine)));
    }
}

void Wording::access(const Access& access) {
    std::string activity = access.activity;
    if (access.access != 0) {
        activity += activity.empty() ? "" : ", ";
        activity += accessMaskText(access.access) + " in " + stageText(access.stages);
    }
    command(access.writes ? "write" : "read", *access.origin, activity);
    shaderLine(access.shaderLine);
}

}  // namespace baton::check
