# SPDX-License-Identifier: GPL-3.0-or-later
# Provides gnuradio::gnuradio-mimo, the blocks, and gnuradio::gnuradio-mimo-dsp, the core.
include(CMakeFindDependencyMacro)
if(NOT TARGET gnuradio::gnuradio-runtime)
    find_dependency(Gnuradio 3.10)
endif()
include("${CMAKE_CURRENT_LIST_DIR}/gnuradio-mimoTargets.cmake")
