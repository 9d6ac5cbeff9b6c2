# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(gnuradio-mimo-dsp PRIVATE
    cyclic_prefix_drift_search.cc cyclic_prefix_kernels.cc cyclic_prefix_likelihood.cc
    cyclic_prefix_sync.cc)
