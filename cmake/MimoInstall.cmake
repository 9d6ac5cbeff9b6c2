# SPDX-License-Identifier: GPL-3.0-or-later
# Headers, examples, manual, the exported CMake package and the uninstaller.

install(DIRECTORY include/gnuradio DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY examples DESTINATION ${MIMO_INSTALL_DATA_DIR}
        PATTERN __pycache__ EXCLUDE PATTERN build EXCLUDE)
install(DIRECTORY docs/ DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)

include(CMakePackageConfigHelpers)
write_basic_package_version_file(gnuradio-mimoConfigVersion.cmake
                                 COMPATIBILITY SameMinorVersion)
install(EXPORT gnuradio-mimo NAMESPACE gnuradio:: FILE gnuradio-mimoTargets.cmake
        DESTINATION ${MIMO_INSTALL_CMAKE_DIR})
install(FILES cmake/gnuradio-mimoConfig.cmake
              ${PROJECT_BINARY_DIR}/gnuradio-mimoConfigVersion.cmake
        DESTINATION ${MIMO_INSTALL_CMAKE_DIR})

if(TARGET gnuradio-mimo-virtual-usrp)
    get_filename_component(uhd_library ${UHD_LIBRARIES} REALPATH)
    get_filename_component(MIMO_UHD_LIBRARY ${uhd_library} NAME)
    get_filename_component(MIMO_UHD_LIBRARY_DIR ${uhd_library} DIRECTORY)
    set(MIMO_UHD_MODULE libgnuradio-mimo-virtual-usrp.so)
endif()

# installation.json tells the package how it was built and where its other parts are.
configure_file(cmake/install_steps.cmake.in install_steps.cmake @ONLY)
include(${PROJECT_BINARY_DIR}/install_steps.cmake)
mimo_describe(${MIMO_PACKAGE_DIR} blocks ${PROJECT_SOURCE_DIR}/grc
              libraries ${PROJECT_BINARY_DIR}/lib
              virtual_usrp ${PROJECT_BINARY_DIR}/uhd_modules/${MIMO_UHD_MODULE})
install(CODE "mimo_finish_package()")
install(CODE "mimo_write_uninstaller()" COMPONENT uninstaller)

add_custom_target(uninstall VERBATIM
    COMMAND ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
            -P ${PROJECT_SOURCE_DIR}/cmake/uninstall_latest.cmake)
