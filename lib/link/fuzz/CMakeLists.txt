# SPDX-License-Identifier: GPL-3.0-or-later
if(NOT TARGET tests)
    return()
endif()

add_library(mimo-fuzz-targets OBJECT EXCLUDE_FROM_ALL choices.cc feedback.cc header.cc samples.cc)
target_include_directories(mimo-fuzz-targets PUBLIC ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(mimo-fuzz-targets PUBLIC gnuradio-mimo-dsp)
target_compile_options(mimo-fuzz-targets PRIVATE -O1)
mimo_add_test(fuzz_targets SOURCES ../qa/qa_fuzz_targets.cc LIBRARIES mimo-fuzz-targets)

# Without libFuzzer the entry is only compiled, so that it cannot rot.
add_library(mimo-fuzz-entry OBJECT EXCLUDE_FROM_ALL main.cc)
target_link_libraries(mimo-fuzz-entry PUBLIC mimo-fuzz-targets)
add_dependencies(tests mimo-fuzz-entry)
if(MIMO_SANITIZER STREQUAL address)
    add_executable(mimo_fuzzer EXCLUDE_FROM_ALL)
    target_link_libraries(mimo_fuzzer PRIVATE mimo-fuzz-entry mimo-fuzz-targets)
    target_link_options(mimo_fuzzer PRIVATE -fsanitize=fuzzer)
    set_target_properties(mimo_fuzzer PROPERTIES
                          RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/fuzz)
endif()
