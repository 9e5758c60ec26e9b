#include "compiler/probes/site_table.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include "base/basics.hpp"
#include "base/bytes.hpp"

namespace baton::compiler::probes {

using shader::ProbeKind;
using shader::ProbeSite;

uint32_t SiteTable::addText(const std::string& text) {
    const auto [entry, isNew] = texts_.emplace(text, data_.size());
    if (isNew) {
        data_.insert(data_.end(), text.begin(), text.end());
        data_.resize(alignUp(data_.size() + 1, alignof(ProbeSite)));
    }
    return entry->second;
}

uint32_t SiteTable::add(ProbeSite site, const std::string& line, const std::string& variable,
                        const void* memory) {
    const uint32_t lineOffset = addText(line);
    const uint32_t nameOffset = addText(variable);
    const auto offset = static_cast<uint32_t>(alignUp(data_.size(), alignof(ProbeSite)));

    site.number =
        static_cast<uint16_t>(std::min<size_t>(offset / alignof(ProbeSite), ProbeSite::kNoNumber));
    site.lineOffset = static_cast<int32_t>(lineOffset - offset);
    site.variableNameOffset = static_cast<int32_t>(nameOffset - offset);
    data_.resize(offset + sizeof(site));
    entries_.push_back({site, offset, memory});
    return offset;
}

// Accesses that do not overlap never share a unit, wherever they start.
void SiteTable::finish() {
    uint32_t workgroupSizes = 0;
    uint32_t bufferSizes = 0;
    std::set<const void*> written;
    for (const Entry& entry : entries_) {
        const bool isInBuffer =
            entry.site.kind == ProbeKind::Buffer || entry.site.kind == ProbeKind::Physical;
        workgroupSizes |= entry.site.kind == ProbeKind::Workgroup ? entry.site.bytes : 0;
        if (isInBuffer && !entry.site.has(shader::kProbeIsUniform)) {
            bufferSizes |= entry.site.bytes;
        }
        if (isInBuffer && entry.site.has(shader::kProbeWrites)) {
            written.insert(entry.memory);
        }
    }

    for (Entry& entry : entries_) {
        ProbeSite& site = entry.site;
        site.grainShift = static_cast<uint8_t>(
            std::countr_zero((site.kind == ProbeKind::Workgroup ? workgroupSizes : bufferSizes) |
                             ir::kMaxAccessBytes));
        if (!written.contains(nullptr) && !written.contains(entry.memory) &&
            (entry.memory != nullptr || written.empty())) {
            site.flags |= shader::kProbeIsReadOnly;
        }
        std::memcpy(&data_[entry.offset], bytesOf(site).data(), sizeof(site));
    }
}

}  // namespace baton::compiler::probes
