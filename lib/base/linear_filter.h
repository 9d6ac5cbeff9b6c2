// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/tone_grid.h>

namespace gr::mimo::dsp {

/*! The unbiased linear estimate of s from y = H s + n, one tone per SIMD lane.
 *
 *  W = (H^H N^-1 H + L)^-1 H^H N^-1, each row rescaled to unit gain. L is the identity
 *  for MMSE and zero for ZF, plus a millionth of the diagonal, which keeps a singular H
 *  finite and so holds the SINR below 60 dB. The matched filter leaves the inverse out.
 *  A stream without a channel gets symbol 0 and SINR 0.
 *  Reference: Muenster (2002), sections 4.2.2 to 4.2.4.
 */
class linear_filter
{
public:
    enum criterion { zero_forcing, mmse, matched };
    static constexpr int max_observations = 128;

    explicit linear_filter(criterion goal) : d_goal(goal) {}

    //! `channel` has rows `observation * streams + stream`.
    void design(const_grid_view channel,
                const float* noise_variance,
                int observations,
                int streams,
                int tones);

    //! Takes a row per observation, and writes one row for each stream. For `count`
    //! symbols, a stream's rows are `step` apart.
    void apply(const_grid_view received,
               const grid_view* symbols,
               size_t count = 1,
               int step = 0) const;

    //! The conjugate of a stream's row of W, as a row per observation.
    const_grid_view weights(int stream) const
    {
        return d_weights.from(stream * d_observations);
    }
    const float* sinr(int stream) const { return &d_sinr[stream * d_weights.stride()]; }

private:
    criterion d_goal;
    int d_observations = 0;
    int d_streams = 0;
    tone_grid d_weights;
    simd_vector<float> d_sinr;
};

} // namespace gr::mimo::dsp
