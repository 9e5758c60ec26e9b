#include "cli/shake/notes.hpp"

#include <algorithm>
#include <cstdlib>

#include "base/text/parse.hpp"
#include "cli/text.hpp"

namespace baton::cli {
namespace {

void noteOwnSettings(const ProcessReport& process, const SettingValues& used,
                     const SettingValues& chosen, std::vector<std::string>& notes) {
    for (const auto& [name, value] : chosen) {
        const auto own = used.find(name);

        if (own == used.end()) {
            notes.push_back(process.name() + " runs without " + name +
                            ", so the shake's choice does not reach it");
        } else if (normalised(own->second) != normalised(value)) {
            notes.push_back(process.name() + " runs with its own " + name + '=' +
                            quoted(own->second) + ", so the shake's choice does not reach it");
        }
    }
}

bool environmentEnablesValidation() {
    return std::ranges::any_of(
        std::initializer_list<const char*>{"VK_INSTANCE_LAYERS", "VK_LOADER_LAYERS_ENABLE"},
        [](const char* name) {
            const char* layers = std::getenv(name);
            return layers != nullptr && normalised(layers).find("validation") != std::string::npos;
        });
}

void noteValidation(const RunEnd& end, std::vector<std::string>& notes) {
    const bool hasChildOnBaton = std::ranges::any_of(
        end.reports, [&](const ProcessReport& process) { return process.id != end.programId; });

    if (!end.validationErrors.empty()) {
        notes.emplace_back("the validation layer reported errors; --validate makes them failures");
    } else if (hasChildOnBaton && environmentEnablesValidation()) {
        notes.emplace_back(
            "a test runner may be hiding the validation layer's errors; --validate collects them "
            "from every process");
    }
}

}  // namespace

std::vector<std::string> notesOn(const RunEnd& end, const SettingValues& chosen, bool validates) {
    std::vector<std::string> notes(end.otherDrivers.begin(), end.otherDrivers.end());

    for (const ProcessReport& process : end.reports) {
        for (const SettingValues& used : process.instances) {
            noteOwnSettings(process, used, chosen, notes);
        }
        for (const auto& [kind, text] : process.messages) {
            if (kind == report::Kind::Note) {
                notes.push_back(process.name() + ": " + text);
            }
        }
    }

    if (!validates) {
        noteValidation(end, notes);
    }
    return notes;
}

}  // namespace baton::cli
