// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::mimo::dsp {

/*! Turns a block of LLRs of unknown scale into levels from -127 to 127.
 *
 *  A decoder's errors are decided among the weak LLRs, and clipping strong ones costs
 *  next to nothing. So the scale brings a low `quantile` of the magnitudes, which neither
 *  outliers nor a few dead tones can move, to `quantile_level`. An LLR too weak for that
 *  scale keeps its sign.
 *
 *  Zero, NaN and infinity become 0 and do not count towards the quantile. Only where they
 *  make up most of a block are its infinities believed.
 */
void quantise_llrs(const float* llrs,
                   size_t count,
                   float quantile,
                   float quantile_level,
                   int8_t* levels);

//! The same with whole numbers up to `highest_level`. Returns the levels per unit of LLR.
float quantise_llrs(const float* llrs,
                    size_t count,
                    float quantile,
                    float quantile_level,
                    float highest_level,
                    int16_t* levels);
float quantise_llrs(const float* llrs,
                    size_t count,
                    float quantile,
                    float quantile_level,
                    float highest_level,
                    float* levels);

//! Turns levels back into finite LLRs, in place.
void restore_scale(float* levels, size_t count, float scale);

//! A code of rate R can do without at most the weakest 1 - R of its LLRs, so those just
//! below that quantile are the ones to resolve well.
inline float deciding_quantile(double rate) { return 0.8 * (1 - rate); }

} // namespace gr::mimo::dsp
