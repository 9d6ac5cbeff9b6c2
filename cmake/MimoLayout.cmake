# SPDX-License-Identifier: GPL-3.0-or-later
# Where things are installed. The folders that Python and UHD search depend on the prefix,
# which `cmake --install --prefix` and CPack change, so install_steps.cmake.in chooses them.

# Only a GR_PYTHON_DIR from the user counts, and not GNU Radio's guess.
if(DEFINED CACHE{GR_PYTHON_DIR})
    set(MIMO_INSTALL_PACKAGE_DIR $CACHE{GR_PYTHON_DIR}/gnuradio/mimo)
else()
    set(MIMO_INSTALL_PACKAGE_DIR "\${mimo_python_dir}/gnuradio/mimo")
endif()
set(MIMO_INSTALL_UHD_MODULE_DIR "\${mimo_uhd_module_dir}")
set(MIMO_INSTALL_BLOCKS_DIR ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
set(MIMO_INSTALL_DATA_DIR ${CMAKE_INSTALL_DATADIR}/gr-mimo)
set(MIMO_INSTALL_CMAKE_DIR ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-mimo)

# For a GNU Radio or UHD outside the loader's own folders.
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

install(SCRIPT ${PROJECT_BINARY_DIR}/install_steps.cmake)
# The Debian package leaves this component out.
install(CODE "mimo_prepare_uninstaller()" COMPONENT uninstaller)

# mimo_reach_libraries(TARGET FOLDER...): the installed target finds gr-mimo's libraries from
# each of these folders, under any prefix.
function(mimo_reach_libraries target)
    foreach(folder IN LISTS ARGN)
        get_filename_component(folder ${folder} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
        file(RELATIVE_PATH path ${folder} ${CMAKE_INSTALL_FULL_LIBDIR})
        set_property(TARGET ${target} APPEND PROPERTY INSTALL_RPATH "$ORIGIN/${path}")
    endforeach()
endfunction()

# mimo_install_in_package(TARGET): installs a module or program in the Python package.
function(mimo_install_in_package target)
    # Every folder that can be chosen for Python is equally deep.
    string(REPLACE "\${mimo_python_dir}" lib/python3/site-packages
           folder ${MIMO_INSTALL_PACKAGE_DIR})
    mimo_reach_libraries(${target} ${folder})
    install(TARGETS ${target} DESTINATION ${MIMO_INSTALL_PACKAGE_DIR})
endfunction()
