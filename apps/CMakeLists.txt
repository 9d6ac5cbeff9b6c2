# SPDX-License-Identifier: GPL-3.0-or-later
# The installed command names the Python that imports GNU Radio.
file(READ gr_mimo script)
string(REGEX REPLACE "^#![^\n]*" "#!${PYTHON_EXECUTABLE}" script "${script}")
file(GENERATE OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/gr_mimo CONTENT "${script}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS gr_mimo)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/gr_mimo DESTINATION ${CMAKE_INSTALL_BINDIR})
