# Copies SOURCE to OUTPUT, with the one occurrence of CORRECT replaced by BROKEN.

file(READ "${SOURCE}" text)
string(FIND "${text}" "${CORRECT}" first)
string(FIND "${text}" "${CORRECT}" last REVERSE)

if(first EQUAL -1 OR NOT first EQUAL last)
    message(FATAL_ERROR "${SOURCE} no longer holds '${CORRECT}' exactly once. "
                        "Update that mutant in tests/interleave/CMakeLists.txt.")
endif()

string(REPLACE "${CORRECT}" "${BROKEN}" text "${text}")
file(WRITE "${OUTPUT}" "${text}")
