# SPDX-License-Identifier: GPL-3.0-or-later
# mimo_finish_package() then writes its Python and its package into the installed copy.
install(PROGRAMS gr_mimo DESTINATION ${CMAKE_INSTALL_BINDIR})
