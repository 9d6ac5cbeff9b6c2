# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(gr-mimo VERSION 0.1.0 LANGUAGES CXX C)

option(ENABLE_TESTING "Provide the 'tests' target" ON)
option(ENABLE_BENCHMARKS "Build what 'gr_mimo bench' runs" ON)
option(ENABLE_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)

include(GNUInstallDirs)
include(MimoPython)
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft fec)
find_package(Eigen3 3.3 REQUIRED NO_MODULE)
find_package(hwy 1.0 REQUIRED)
find_package(Boost 1.71 REQUIRED)
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3f)

add_compile_options(-Wall -Wextra $<$<BOOL:${ENABLE_WERROR}>:-Werror>)
include(MimoLayout)
include(MimoSanitizers)
include(MimoTesting)

add_subdirectory(lib)
add_subdirectory(python/mimo)
add_subdirectory(grc)
add_subdirectory(apps)

include(MimoInstall)
include(MimoDebianPackage)
