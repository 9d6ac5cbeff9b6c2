# SPDX-License-Identifier: GPL-3.0-or-later
find_package(pybind11 2.6 REQUIRED)

pybind11_add_module(mimo_python NO_EXTRAS
    module.cc

    burst_scheduler_python.cc
    channel_python.cc
    cyclic_prefix_python.cc
    coding_python.cc
    format_python.cc
    detection_python.cc
    link_python.cc
    link_blocks_python.cc
)
target_link_libraries(mimo_python PRIVATE gnuradio-mimo)
target_compile_options(mimo_python PRIVATE -O1)
target_compile_definitions(mimo_python PRIVATE MIMO_VERSION="${PROJECT_VERSION}")

# The module and the benchmarks find the libraries under any prefix.
get_filename_component(package ${MIMO_PYTHON_DIR}/gnuradio/mimo ABSOLUTE
                       BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH to_libraries ${package} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(mimo_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${MIMO_PACKAGE_DIR}
                      INSTALL_RPATH "$ORIGIN/${to_libraries}")
if(TARGET mimo_benchmarks)
    set_target_properties(mimo_benchmarks PROPERTIES INSTALL_RPATH "$ORIGIN/${to_libraries}")
endif()
install(TARGETS mimo_python DESTINATION ${MIMO_PYTHON_DIR}/gnuradio/mimo)
