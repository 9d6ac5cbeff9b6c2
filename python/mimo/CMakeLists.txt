# SPDX-License-Identifier: GPL-3.0-or-later
add_subdirectory(bindings)

# The package in the build tree links to the sources, so edits need no rebuild.
file(MAKE_DIRECTORY ${MIMO_PACKAGE_DIR})
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
     *.py */__init__.py)
foreach(entry IN LISTS entries)
    string(REGEX REPLACE "/.*" "" entry ${entry})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${MIMO_PACKAGE_DIR}/${entry}
         SYMBOLIC)
endforeach()
# GNU Radio's own folder would otherwise come first, and with it an installed gr-mimo.
file(GENERATE OUTPUT ${PROJECT_BINARY_DIR}/python_path/gnuradio/__init__.py
     CONTENT "import pkgutil\n__path__ = pkgutil.extend_path(__path__, __name__)\n")
file(GENERATE OUTPUT ${PROJECT_BINARY_DIR}/python_executable CONTENT "${PYTHON_EXECUTABLE}")

install(DIRECTORY ./ DESTINATION ${MIMO_INSTALL_PACKAGE_DIR}
        FILES_MATCHING PATTERN "*.py"
        PATTERN bindings EXCLUDE PATTERN qa EXCLUDE PATTERN __pycache__ EXCLUDE)
