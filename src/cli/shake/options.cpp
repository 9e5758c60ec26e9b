#include "cli/shake/options.hpp"

#include "cli/text.hpp"

namespace baton::cli {

std::string repeatCommand(const ShakeOptions& options, const SettingValues& settings) {
    std::vector<std::string> words = {options.self, "run"};
    for (const auto& [name, value] : settings) {
        words.push_back(settingFlag(name));
        words.push_back(value);
    }
    words.emplace_back("--");
    words.insert(words.end(), options.program.begin(), options.program.end());

    const bool validates = options.rules.forbidsValidationErrors;
    return (validates ? "VK_INSTANCE_LAYERS=VK_LAYER_KHRONOS_validation " : "") +
           shellCommand(words);
}

}  // namespace baton::cli
