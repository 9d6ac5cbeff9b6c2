# SPDX-License-Identifier: GPL-3.0-or-later
# A project outside gr-mimo that uses an installed one.
cmake_minimum_required(VERSION 3.18)
project(mimo-examples LANGUAGES CXX)

find_package(gnuradio-mimo 0.1 REQUIRED)

add_executable(core_link core_link.cc)
target_link_libraries(core_link PRIVATE gnuradio::gnuradio-mimo-dsp)

add_executable(flowgraph_link flowgraph_link.cc)
target_link_libraries(flowgraph_link PRIVATE gnuradio::gnuradio-mimo)
