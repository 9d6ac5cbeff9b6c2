# SPDX-License-Identifier: GPL-3.0-or-later
# Finds the Python that imports GNU Radio, which is often not the first one on PATH, and
# the folders from which it imports packages.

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
    COMMAND ${PYTHON_EXECUTABLE} -c "import site, sys
print('%d.%d' % sys.version_info[:2], *site.getsitepackages(), sep=';', end='')"
    OUTPUT_VARIABLE MIMO_SITE_DIRS)
list(POP_FRONT MIMO_SITE_DIRS MIMO_PYTHON_VERSION)

# The importable package in the build tree.
set(MIMO_PACKAGE_DIR ${PROJECT_BINARY_DIR}/python_path/gnuradio/mimo)
