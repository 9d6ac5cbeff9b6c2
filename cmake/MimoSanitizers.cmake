# SPDX-License-Identifier: GPL-3.0-or-later
# The builds behind `./run sanitize` and `./run fuzz`.

set(MIMO_SANITIZER "" CACHE STRING "Empty, address (with UBSan and libFuzzer) or thread")
if(NOT MIMO_SANITIZER)
    return()
elseif(NOT CMAKE_CXX_COMPILER_ID MATCHES Clang)
    message(FATAL_ERROR "MIMO_SANITIZER needs Clang: pass -DCMAKE_CXX_COMPILER=clang++")
endif()

set(CMAKE_CXX_FLAGS_RELEASE "-O1 -DNDEBUG -gline-tables-only -fno-omit-frame-pointer")
# Instrumented kernels compile slowly: so only this CPU's widest target, and no unrolling.
add_compile_definitions(HWY_COMPILE_ONLY_STATIC)
add_compile_options(-march=native -Wno-pass-failed
                    "SHELL:-mllvm -unroll-count=1" "SHELL:-mllvm -unroll-threshold=1000000")

if(MIMO_SANITIZER STREQUAL address)
    # Memory is reused, so only the library's assertions see an index past a vector's size.
    add_compile_definitions(_GLIBCXX_ASSERTIONS)
    # UBSan leaves the checks on pointers to ASan.
    add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
                        -fno-sanitize=alignment,function,null,object-size,pointer-overflow,vptr
                        -fsanitize-address-outline-instrumentation
                        -fsanitize-coverage=inline-8bit-counters,pc-table)
    add_link_options(-fsanitize=address,undefined)
elseif(MIMO_SANITIZER STREQUAL thread)
    add_compile_options(-fsanitize=thread)
    add_link_options(-fsanitize=thread)
else()
    message(FATAL_ERROR "MIMO_SANITIZER is ${MIMO_SANITIZER}: use address or thread")
endif()
