#include "base/check_kinds.hpp"

#include <algorithm>
#include <string>

#include "base/text/parse.hpp"

namespace baton {

std::optional<CheckKind> checkKindNamed(std::string_view name) {
    const auto* found = std::ranges::find(kCheckKindNames, name);
    if (found == kCheckKindNames.end()) {
        return std::nullopt;
    }
    return static_cast<CheckKind>(found - kCheckKindNames.begin());
}

std::optional<CheckKinds> CheckKinds::parse(std::string_view text) {
    constexpr uint32_t kEveryKind = (1U << kCheckKindNames.size()) - 1;
    const std::string list = normalised(text);
    CheckKinds kinds;
    if (list == "off") {
        return kinds;
    }

    kinds.bits_ = list.starts_with('-') ? kEveryKind : 0;
    for (std::string_view word : split(list, ',')) {
        const bool isLeftOut = word.starts_with('-');
        word.remove_prefix(isLeftOut ? 1 : 0);

        const std::optional<CheckKind> kind = checkKindNamed(word);
        if (!kind && word != "all") {
            return std::nullopt;
        }
        const uint32_t bits = kind ? bitOf(*kind) : kEveryKind;
        kinds.bits_ = isLeftOut ? kinds.bits_ & ~bits : kinds.bits_ | bits;
    }
    return kinds;
}

}  // namespace baton
