// What the driver tells the `baton` command that started its process, or one of its ancestors.
//
// A test runner keeps its children's output and closes the descriptors that they would inherit, so
// the channel is a file that the environment names. Each record is appended in one write:
//
//     kRecordStart  KIND  PROCESS-ID  ' '  TEXT  '\0'
//
// The command and the driver come from one build, so the format is private to them.
#pragma once

namespace baton::report {

// Neither is a setting. They do not start with BATON_, so a test that clears those keeps these.
inline constexpr const char* kChannelVariable = "_BATON_CHANNEL";
// Names the standard error that the user sees. See describeOwnConsole().
inline constexpr const char* kConsoleVariable = "_BATON_CONSOLE";

inline constexpr char kRecordStart = '\x1e';

enum class Kind : char {
    // These four hold a message as standard error got it, without the leading "baton: ".
    Hang = 'H',
    Finding = 'F',
    // Something that the user should know, and that fails nothing.
    Note = 'N',
    // The departure from submission order that a shrinking shake asked about.
    Departure = 'D',

    // The process has loaded the driver. The text is its command line, a word to a line.
    Start = 'P',
    // It has made an instance. The text has a line NAME=VALUE for each setting that is set.
    Instance = 'I',
    // It got the signal with this number, and dies of it unless it goes on to Survival or Exit.
    Signal = 'S',
    Survival = 'V',
    // The text is a sanitizer's report.
    SanitizerError = 'A',
    // It called exit, with this status.
    Exit = 'X',
};

}  // namespace baton::report
