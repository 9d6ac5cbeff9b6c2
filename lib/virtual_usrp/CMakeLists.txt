# SPDX-License-Identifier: GPL-3.0-or-later
find_package(UHD 4.0 CONFIG QUIET)
if(NOT UHD_FOUND)
    message(STATUS "UHD was not found: the virtual USRP is left out")
    return()
endif()

add_library(gnuradio-mimo-virtual-usrp MODULE
    arguments.cc
    bridge.cc
    device.cc
    medium.cc
    pacing.cc
    propagation.cc
    property_tree.cc
    radio.cc
    rx_stream.cc
    segment.cc
    streamers.cc
    tx_stream.cc
)
target_include_directories(gnuradio-mimo-virtual-usrp PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_include_directories(gnuradio-mimo-virtual-usrp SYSTEM PRIVATE ${UHD_INCLUDE_DIRS})
target_link_libraries(gnuradio-mimo-virtual-usrp
    PRIVATE gnuradio-mimo-dsp ${UHD_LIBRARIES} Volk::volk Boost::headers)
# UHD tries to load every file in the folder, and looks in uhd/modules beside libuhd.
set_target_properties(gnuradio-mimo-virtual-usrp PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/uhd_modules
    INSTALL_RPATH "$ORIGIN/../..")
install(TARGETS gnuradio-mimo-virtual-usrp
        LIBRARY DESTINATION ${MIMO_INSTALL_UHD_MODULE_DIR})
