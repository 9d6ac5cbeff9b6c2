// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/tone_grid.h>

//! SIMD arithmetic on the first `count` tones of one row. The output may be an input.
namespace gr::mimo::dsp::row {

//! out = exp(j slope x). `x` is padded like a row.
void phasors(const float* x, float slope, int count, const grid_view& out);

//! out = factor a
void scale(const const_grid_view& a, const cf32& factor, int count, const grid_view& out);

//! out += factor a
void add_scaled(const const_grid_view& a,
                const cf32& factor,
                int count,
                const grid_view& out);

//! out += factor a*
void add_scaled_conjugate(const const_grid_view& a,
                          const cf32& factor,
                          int count,
                          const grid_view& out);

//! out = a b
void multiply(const const_grid_view& a,
              const const_grid_view& b,
              int count,
              const grid_view& out);

//! out += a b
void add_product(const const_grid_view& a,
                 const const_grid_view& b,
                 int count,
                 const grid_view& out);

//! out = the sum over `rows` consecutive rows of a b*
void combine(const const_grid_view& a,
             const const_grid_view& b,
             int rows,
             int count,
             const grid_view& out);

//! out = b times the sum over i < `rows` of factors[i] times row i `step` of a
void mix(const const_grid_view& a,
         const cf32* factors,
         int rows,
         int step,
         const const_grid_view& b,
         int count,
         const grid_view& out);

//! The sum of a b* over tones, and over `rows` rows that are `step` apart.
cf32 inner(const const_grid_view& a,
           const const_grid_view& b,
           int count,
           int rows = 1,
           int step = 0);

//! The sum over tones of |a|^2.
float energy(const const_grid_view& a, int count);

//! sums += weight |a|^2. `sums` is padded like a row, and its padding stays as it is.
void add_powers(const const_grid_view& a, float weight, int count, float* sums);

//! The mean of 10 log10 x, where x is held to at least 1e-10.
float mean_db(const float* x, int count);

//! Whole numbers as floats, padded with zeros.
simd_vector<float> as_floats(const std::vector<int>& numbers);

} // namespace gr::mimo::dsp::row
