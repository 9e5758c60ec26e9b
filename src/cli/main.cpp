#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <iterator>

#include "base/text/suggestion.hpp"
#include "cli/command.hpp"
#include "cli/failure.hpp"
#include "cli/help.hpp"
#include "cli/text.hpp"

namespace baton::cli {
namespace {

// `helpTopic` is left naming the command, once that is known.
int dispatch(const std::string& self, std::vector<std::string> words, std::string& helpTopic) {
    const std::vector<Command> commands = {runCommand(), checkCommand(), shakeCommand(),
                                           infoCommand(), demoCommand()};

    if (words.empty()) {
        std::fputs(overviewHelp(commands).c_str(), stderr);
        return kExitTrouble;
    }
    if (words.size() > 1 && words.front() == "help") {
        words = {words[1], "--help"};
    }

    const std::string& name = words.front();
    if (name == "--help" || name == "-h" || name == "help") {
        std::fputs(overviewHelp(commands).c_str(), stdout);
        return kExitSuccess;
    }
    if (name == "--version") {
        std::puts("baton " BATON_VERSION);
        return kExitSuccess;
    }

    const auto command = std::ranges::find(commands, name, &Command::name);
    if (command == commands.end()) {
        std::vector<std::string> known{"--help", "--version"};
        std::ranges::transform(commands, std::back_inserter(known), &Command::name);
        throw UsageError((name.starts_with('-') ? "unknown option " : "unknown command ") +
                         quoted(name) + suggestNearest(name, known));
    }
    helpTopic += ' ' + name;

    Invocation invocation = parseInvocation(*command, {words.begin() + 1, words.end()});
    if (invocation.wantsHelp) {
        std::fputs(commandHelp(*command).c_str(), stdout);
        return kExitSuccess;
    }
    invocation.self = self;
    return command->run(invocation);
}

int complain(const std::exception& error, int exitStatus) {
    std::fflush(stdout);
    std::fprintf(stderr, "baton: %s\n", error.what());
    return exitStatus;
}

int runCommandLine(int count, char** arguments) {
    std::string helpTopic = "baton";
    try {
        const int status = dispatch(arguments[0], {arguments + 1, arguments + count}, helpTopic);
        if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
            throw systemFailure("write to standard output", errno);
        }
        return status;
    } catch (const UsageError& error) {
        complain(error, error.exitStatus());
        std::fprintf(stderr, "Try '%s --help'.\n", helpTopic.c_str());
        return error.exitStatus();
    } catch (const Failure& error) {
        return complain(error, error.exitStatus());
    } catch (const std::exception& error) {
        return complain(error, kExitFailure);
    }
}

}  // namespace
}  // namespace baton::cli

int main(int count, char** arguments) {
    return count > 0 ? baton::cli::runCommandLine(count, arguments) : baton::cli::kExitTrouble;
}
