// Takes any text as the value of each setting, as a list of faults and as an environment entry.
#include <algorithm>
#include <array>
#include <cstdlib>

#include "base/settings.hpp"
#include "inspect/fault_spec.hpp"

namespace {

// Whatever the text held, a message about it stays one line and drives no terminal.
void checkMessage(const std::string& message) {
    if (std::ranges::any_of(message,
                            [](unsigned char byte) { return byte < ' ' || byte == 127; })) {
        std::abort();
    }
}

void checkFaults(const std::string& text) {
    const baton::inspect::ParsedFaults parsed = baton::inspect::parseFaults(text);
    checkMessage(parsed.error);

    for (const baton::inspect::Fault& fault : parsed.faults) {
        const auto again = baton::inspect::parseFaults(fault.describe()).faults;

        if (again.size() != 1 || again[0].describe() != fault.describe()) {
            std::abort();
        }
    }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t size) {
    const std::string text(bytes, std::find(bytes, bytes + size, 0));

    for (const baton::SettingInfo& setting : baton::settingTable()) {
        const auto lookup = [&](const char* name) {
            return std::string_view(name) == setting.name ? text.c_str() : nullptr;
        };
        checkMessage(baton::parseSettings(lookup).error);
    }

    const std::string entry = "BATON_" + text;
    const std::array<const char*, 2> environment{entry.c_str()};
    std::ranges::for_each(baton::warnOfUnknownSettings(environment.data()), checkMessage);

    checkFaults(text);
    baton::expandPath(text);
    return 0;
}
