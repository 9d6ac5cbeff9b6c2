# SPDX-License-Identifier: GPL-3.0-or-later
# C++ tests and benchmarks, which sit in qa/ and bench/ beside the code that they cover.

if(ENABLE_TESTING)
    find_package(Boost QUIET COMPONENTS unit_test_framework)
    pkg_check_modules(ITPP QUIET IMPORTED_TARGET itpp)
    if(TARGET Boost::unit_test_framework AND ITPP_FOUND)
        enable_testing()
        add_custom_target(tests)
    else()
        message(STATUS "No C++ tests: they need Boost.Test and IT++")
    endif()
endif()

# mimo_add_test(NAME SOURCES file... [LIBRARIES target...]): one Boost.Test program.
function(mimo_add_test name)
    cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
    if(NOT TARGET tests)
        return()
    endif()
    add_executable(qa_${name} EXCLUDE_FROM_ALL ${ARG_SOURCES})
    target_link_libraries(qa_${name} PRIVATE mimo-test-main ${ARG_LIBRARIES})
    target_compile_options(qa_${name} PRIVATE -O1)
    add_dependencies(tests qa_${name})
    add_test(NAME ${name} COMMAND qa_${name})
    set_tests_properties(${name} PROPERTIES TIMEOUT 900)
endfunction()

if(ENABLE_BENCHMARKS)
    find_package(benchmark QUIET)
    find_library(LIQUID_LIBRARY liquid)
    if(benchmark_FOUND AND LIQUID_LIBRARY)
        add_executable(mimo_benchmarks)
        target_link_libraries(mimo_benchmarks PRIVATE gnuradio-mimo-dsp
                              benchmark::benchmark)
        target_include_directories(mimo_benchmarks PRIVATE ${PROJECT_SOURCE_DIR}/lib)
        set_target_properties(mimo_benchmarks PROPERTIES
                              RUNTIME_OUTPUT_DIRECTORY ${MIMO_PACKAGE_DIR})
        mimo_install_in_package(mimo_benchmarks)
    else()
        message(STATUS "No kernel benchmarks: they need Google Benchmark and liquid-dsp")
    endif()
endif()

# mimo_add_benchmark(SOURCES file... [LIBRARIES target...]): adds to the one program.
function(mimo_add_benchmark)
    cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
    if(TARGET mimo_benchmarks)
        target_sources(mimo_benchmarks PRIVATE ${ARG_SOURCES})
        target_link_libraries(mimo_benchmarks PRIVATE ${ARG_LIBRARIES})
    endif()
endfunction()
