# SPDX-License-Identifier: GPL-3.0-or-later
# Finds the Python that imports GNU Radio, which is often not the first one on PATH, and
# the folder under the install prefix from which that Python imports packages.

if(NOT PYTHON_EXECUTABLE)
    string(REPLACE ":" ";" folders "$ENV{PATH}:/usr/bin:/usr/local/bin")
    foreach(folder IN LISTS folders)
        if(EXISTS ${folder}/python3)
            execute_process(COMMAND ${folder}/python3 -c "import gnuradio.gr"
                            RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
            if(NOT failed)
                set(PYTHON_EXECUTABLE ${folder}/python3
                    CACHE FILEPATH "The Python that imports GNU Radio" FORCE)
                break()
            endif()
        endif()
    endforeach()
endif()
if(NOT PYTHON_EXECUTABLE)
    message(FATAL_ERROR "No python3 on PATH imports gnuradio: install GNU Radio 3.10, "
                        "or pass -DPYTHON_EXECUTABLE=/path/to/python3")
endif()

execute_process(
    COMMAND ${PYTHON_EXECUTABLE} -c "
import os, site, sys
prefix = os.path.join(os.path.normpath(sys.argv[1]), 'lib', '')
known = [p for p in site.getsitepackages() if p.startswith(prefix)]
print('lib/' + (known[0][len(prefix):] if known else
                'python%d.%d/site-packages' % sys.version_info[:2]))"
        ${CMAKE_INSTALL_PREFIX}
    OUTPUT_VARIABLE MIMO_PYTHON_DIR OUTPUT_STRIP_TRAILING_WHITESPACE)
if(GR_PYTHON_DIR)
    set(MIMO_PYTHON_DIR ${GR_PYTHON_DIR})
endif()

# The importable package in the build tree.
set(MIMO_PACKAGE_DIR ${PROJECT_BINARY_DIR}/python_path/gnuradio/mimo)
