#include "cli/supervise/process_table.hpp"

#include <dirent.h>

#include <algorithm>
#include <cstdlib>
#include <map>

#include "base/os/host.hpp"
#include "base/text/parse.hpp"
#include "cli/supervise/reports.hpp"
#include "cli/supervise/scratch_folder.hpp"
#include "cli/text.hpp"

namespace baton::cli {
namespace {

using ChildrenByParent = std::map<pid_t, std::vector<pid_t>>;

std::string readProcessFile(pid_t process, const char* name) {
    return readFile("/proc/" + std::to_string(process) + '/' + name);
}

// Zero if the process is gone.
pid_t parentOf(pid_t process) {
    // The line is "id (name) state parent ...", and a name may hold anything.
    const std::string line = readProcessFile(process, "stat");
    const size_t nameEnd = line.rfind(')');

    return nameEnd == std::string::npos ? 0 : std::atoi(line.c_str() + nameEnd + 4);
}

ChildrenByParent readProcessTable() {
    ChildrenByParent table;

    if (DIR* processes = opendir("/proc")) {
        while (const dirent* entry = readdir(processes)) {
            if (const pid_t process = std::atoi(entry->d_name); process > 0) {
                table[parentOf(process)].push_back(process);
            }
        }
        closedir(processes);
    }
    return table;
}

// The file name of a mapped driver that is not Baton, or empty.
std::string otherDriverIn(std::string_view mappings) {
    for (const std::string_view line : split(mappings, '\n')) {
        const std::string_view file = line.substr(line.rfind('/') + 1);
        const bool isDriver = file.starts_with("libvulkan_") || file.starts_with("amdvlk") ||
                              file.starts_with("libvk_swiftshader");

        if (isDriver && !file.starts_with("libvulkan_baton")) {
            return std::string(file);
        }
    }
    return "";
}

// Empty if nothing is amiss.
std::string describeDriverChoice(pid_t process, const std::string& manifest) {
    // It has yet to become the program.
    if (readLink("/proc/" + std::to_string(process) + "/exe") == readLink("/proc/self/exe")) {
        return "";
    }

    const std::string mappings = readProcessFile(process, "maps");

    if (const std::string driver = otherDriverIn(mappings); !driver.empty()) {
        return "loaded another driver, " + quoted(driver);
    }

    const std::vector<std::string> environment = pieces(readProcessFile(process, "environ"), '\0');
    const bool isPointedElsewhere =
        !environment.empty() &&
        std::ranges::find(environment, "VK_DRIVER_FILES=" + manifest) == environment.end();

    if (isPointedElsewhere && mappings.find("/libvulkan.so") != std::string::npos &&
        mappings.find("/libvulkan_baton") == std::string::npos) {
        return "was started with VK_DRIVER_FILES no longer pointing at Baton";
    }
    return "";
}

}  // namespace

std::vector<pid_t> childrenOf(pid_t parent) {
    return readProcessTable()[parent];
}

void findOtherDrivers(pid_t ancestor, const std::string& manifest, std::set<std::string>& notes) {
    ChildrenByParent table = readProcessTable();
    std::vector<pid_t> pending = std::move(table[ancestor]);

    while (!pending.empty()) {
        const pid_t process = pending.back();
        pending.pop_back();

        const std::vector<pid_t> children = std::move(table[process]);
        pending.insert(pending.end(), children.begin(), children.end());

        const std::string choice = describeDriverChoice(process, manifest);
        const ProcessReport stray{.commandLine = pieces(readProcessFile(process, "cmdline"), '\0')};
        if (!choice.empty() && !stray.commandLine.empty()) {
            notes.insert(stray.name() + ' ' + choice + ", so it may not have run on Baton");
        }
    }
}

}  // namespace baton::cli
