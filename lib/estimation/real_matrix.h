// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/tone_grid.h>

namespace gr::mimo::dsp {

//! out = x M, for a complex row x of `rows` values and a real M [rows][padded(columns)].
void multiply_by_real_matrix(const const_grid_view& x,
                             const float* matrix,
                             int rows,
                             int columns,
                             const grid_view& out);

} // namespace gr::mimo::dsp
