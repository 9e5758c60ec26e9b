# A project's build type is about its own code, and an unoptimised driver makes its tests several
# times slower. So Baton is optimised in every build but a Debug build of Baton itself.

string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
if(PROJECT_IS_TOP_LEVEL AND build_type STREQUAL "DEBUG")
    set(optimize_by_default OFF)
else()
    set(optimize_by_default ON)
endif()

# Not option(), whose default would outlast a change of the build type.
set(BATON_OPTIMIZE "" CACHE STRING "ON or OFF: optimise even where the build type does not")
if(NOT BATON_OPTIMIZE STREQUAL "")
    set(optimize ${BATON_OPTIMIZE})
else()
    set(optimize ${optimize_by_default})
endif()

if(optimize)
    set(lacks_optimization "$<NOT:$<CONFIG:Release,RelWithDebInfo,MinSizeRel>>")
    add_compile_options("$<${lacks_optimization}:-O2>")
    add_compile_definitions("$<${lacks_optimization}:NDEBUG>")
elseif(NOT build_type MATCHES "^(RELEASE|RELWITHDEBINFO|MINSIZEREL)$")
    message(STATUS "Baton adds no optimisation, so it may be slow. -DBATON_OPTIMIZE=ON changes that.")
endif()
