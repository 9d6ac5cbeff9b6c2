# SPDX-License-Identifier: GPL-3.0-or-later
find_package(pybind11 2.6 REQUIRED)

pybind11_add_module(mimo_python NO_EXTRAS
    module.cc

    burst_scheduler_python.cc
    channel_python.cc
    cyclic_prefix_python.cc
    coding_python.cc
    format_python.cc
    frequency_estimator_python.cc
    detection_python.cc
    ici_python.cc
    link_python.cc
    lte_blocks_python.cc
    link_blocks_python.cc
    loader_python.cc
    loop_python.cc
    lte_python.cc
    lte_sounder_python.cc
    pic_design_python.cc
    precoding_python.cc
    sim_python.cc
    space_time_python.cc
    spread_equaliser_python.cc
    spreading_python.cc
)
target_link_libraries(mimo_python PRIVATE gnuradio-mimo)
target_compile_options(mimo_python PRIVATE -O1)
target_compile_definitions(mimo_python PRIVATE MIMO_VERSION="${PROJECT_VERSION}")
set_target_properties(mimo_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${MIMO_PACKAGE_DIR})
mimo_install_in_package(mimo_python)
