# baton_add_test(NAME <name> [CHECK] [SHAKE] [OPTIONS <option>...] COMMAND <program> [<argument>...])
#
# Adds a CTest test that runs a program, or an executable target, under `baton run` or, with CHECK or
# SHAKE, under `baton check` or `baton shake`. Both give `baton shake --check`. OPTIONS go to that
# command. Everything after COMMAND is the program's.
function(baton_add_test)
    # Each word is passed on by its own variable, since a list would lose the empty ones and split
    # at semicolons.
    set(own_words "")
    set(program_words "")
    set(after_command FALSE)
    set(index 0)
    while(index LESS ARGC)
        set(word "${ARGV${index}}")
        if(NOT after_command)
            list(APPEND own_words "${word}")
            string(COMPARE EQUAL "${word}" "COMMAND" after_command)
        elseif(program_words STREQUAL "" AND TARGET "${word}")
            set(program_words "\"$<TARGET_FILE:${word}>\"")
        else()
            string(APPEND program_words " \"\${ARGV${index}}\"")
        endif()
        math(EXPR index "${index} + 1")
    endwhile()

    cmake_parse_arguments(arg "CHECK;SHAKE;COMMAND" NAME OPTIONS ${own_words})
    if(NOT DEFINED arg_NAME OR program_words STREQUAL "" OR DEFINED arg_UNPARSED_ARGUMENTS)
        message(FATAL_ERROR "Usage: baton_add_test(NAME <name> [CHECK] [SHAKE] [OPTIONS <option>...] "
                            "COMMAND <program> [<argument>...])")
    endif()

    set(mode run)
    if(arg_SHAKE AND arg_CHECK)
        set(mode "shake --check=all")
    elseif(arg_SHAKE)
        set(mode shake)
    elseif(arg_CHECK)
        set(mode check)
    endif()
    cmake_language(EVAL CODE "
        add_test(NAME \"\${arg_NAME}\"
                 COMMAND Baton::baton ${mode} \${arg_OPTIONS} -- ${program_words})")
    if(arg_SHAKE OR arg_CHECK)
        set_tests_properties("${arg_NAME}" PROPERTIES SKIP_RETURN_CODE 77)
    endif()
endfunction()
