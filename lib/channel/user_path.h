// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/tone_grid.h>

namespace gr::mimo::dsp {

/*! What one user's antennas share on the way to the receiver: sample clock, delay and
 *  carrier offset. Times count output samples; positions count input samples since the
 *  last restart().
 */
class user_path
{
public:
    static constexpr int max_block = 1024;

    explicit user_path(int antennas);

    //! Forgets the input. The next sample pushed leaves at `time` and arrives delayed.
    void restart(double time);

    //! A null pointer, for one antenna or for all, is silence.
    void push(const cf32* const* antennas, size_t count);

    //! Writes the output from time `now` to one row per antenna, and drops the input
    //! before it. Input that has not been pushed is silence.
    void render(int64_t now, int count, grid_view grid, int first_row, int first_column);

    //! The first time that needs input which has not been pushed.
    int64_t ready_until() const;

    //! The first time that the input so far does not reach.
    int64_t silent_from() const;

    //! Input samples that are needed on each side: 0 unless it interpolates.
    int reach() const;

    void set_frequency_offset(int64_t now, double cycles_per_sample);
    void set_clock_ppm(int64_t now, double clock_ppm);
    void set_delay(double samples);

private:
    double position(int64_t time) const;
    int64_t first_time_at(int64_t position) const;

    std::vector<std::vector<cf32>> d_input;
    int64_t d_first = 0; //!< The position of d_input's first sample.
    int64_t d_pushed = 0;

    double d_delay = 0;
    double d_rate = 1; //!< Input samples per output sample.
    int64_t d_anchor_time = 0;
    double d_anchor_position = 0;

    // The phase at time t is d_phase + t d_phase_step, in turns times 2^64.
    uint64_t d_phase = 0;
    uint64_t d_phase_step = 0;

    std::vector<double> d_positions;
    std::vector<cf32> d_window;
    std::vector<cf32> d_resampled;
};

} // namespace gr::mimo::dsp
