# SPDX-License-Identifier: GPL-3.0-or-later
# The uninstall target: runs the uninstaller of this build's latest installation.
if(EXISTS "${MANIFEST}")
    file(STRINGS "${MANIFEST}" uninstaller ENCODING UTF-8 REGEX "/uninstall\\.cmake$")
endif()
if(NOT uninstaller)
    message(FATAL_ERROR "Nothing has been installed from this build. To remove another "
                        "installation, run: cmake -P PREFIX/share/gr-mimo/uninstall.cmake")
elseif(NOT EXISTS "$ENV{DESTDIR}${uninstaller}")
    message(FATAL_ERROR "There is no $ENV{DESTDIR}${uninstaller}: gr-mimo has been removed "
                        "already, or was installed with another DESTDIR")
endif()
include("$ENV{DESTDIR}${uninstaller}")
