// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/constellation.h>

// constellation::map() and demap() for many rows, whose planes follow each other.
namespace gr::mimo::dsp {

void map_rows(const constellation& points,
              const uint8_t* planes,
              size_t rows,
              int tones,
              grid_view symbols);

//! Takes only every `step`th row, and leaves out the planes of the others too.
float demap_rows(const constellation& points,
                 const_grid_view symbols,
                 size_t rows,
                 size_t step,
                 const float* sinr,
                 int tones,
                 float* planes);

} // namespace gr::mimo::dsp
