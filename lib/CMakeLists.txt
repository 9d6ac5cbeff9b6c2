# SPDX-License-Identifier: GPL-3.0-or-later

# The core: every algorithm, and no GNU Radio runtime.
add_library(gnuradio-mimo-dsp SHARED)
target_include_directories(gnuradio-mimo-dsp
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_features(gnuradio-mimo-dsp PUBLIC cxx_std_17)
target_link_libraries(gnuradio-mimo-dsp
    PRIVATE hwy::hwy Volk::volk PkgConfig::FFTW Eigen3::Eigen Boost::headers Threads::Threads)
# Samples are made finite on the way in, so complex products need no NaN recovery.
target_compile_options(gnuradio-mimo-dsp PRIVATE
    -fno-math-errno -fno-semantic-interposition -fno-plt -Wno-psabi
    $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules>)
# The core calls its own functions directly.
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
    target_link_options(gnuradio-mimo-dsp PRIVATE LINKER:-Bsymbolic-functions)
endif()
# GCC would clear small arrays with "rep stos", which takes longer to start than most kernels run.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    target_compile_options(gnuradio-mimo-dsp PRIVATE -mstringop-strategy=libcall)
endif()
# On x86 this leaves AVX-512, AVX2, SSE4 and the portable target.
target_compile_definitions(gnuradio-mimo-dsp PRIVATE
    "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")

if(TARGET tests)
    add_library(mimo-test-main STATIC EXCLUDE_FROM_ALL base/qa/main.cc)
    target_link_libraries(mimo-test-main
        PUBLIC gnuradio-mimo-dsp Boost::unit_test_framework)
    target_include_directories(mimo-test-main PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
endif()

# A folder includes only from those before it.
foreach(folder base coding modulation schemes frame detection estimation ici sync channel
        spread_spectrum link lte sim blocks virtual_usrp)
    add_subdirectory(${folder})
endforeach()

set_target_properties(gnuradio-mimo-dsp gnuradio-mimo PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
    INSTALL_RPATH "$ORIGIN")
install(TARGETS gnuradio-mimo-dsp gnuradio-mimo EXPORT gnuradio-mimo
        LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
