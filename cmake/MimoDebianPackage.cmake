# SPDX-License-Identifier: GPL-3.0-or-later
# `cpack` makes a Debian package that installs under /usr, whatever this build's prefix.

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-mimo maintainers <gr-mimo@example.org>"
    CACHE STRING "The Debian package's maintainer")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "multi-antenna, multiuser OFDM for GNU Radio")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Transmitter, receiver and channel blocks for C++, Python and Companion,
the gr_mimo command, and a virtual USRP for UHD.")
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)

# With DESTDIR the install steps see the real prefix. dpkg is the uninstaller.
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)
set(CPACK_INSTALL_CMAKE_PROJECTS ${PROJECT_BINARY_DIR} ${PROJECT_NAME} Unspecified /)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE
    GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

# The bindings fit one minor version of Python.
string(REGEX MATCH "[0-9]+$" minor ${MIMO_PYTHON_VERSION})
math(EXPR next_minor "${minor} + 1")
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio (>= ${Gnuradio_VERSION})" "python3 (>= 3.${minor}~)" "python3 (<< 3.${next_minor})"
    python3-click python3-h5py python3-matplotlib python3-numpy python3-rich python3-scipy
    python3-yaml)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Companion needs GTK's introspection data, which Debian's gnuradio does not pull in.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gnuradio-dev, gir1.2-gtk-3.0")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS python3-distributed)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
foreach(name postinst prerm triggers)
    list(APPEND CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_LIST_DIR}/debian/${name})
endforeach()

include(CPack)
