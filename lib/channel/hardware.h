// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/channel.h>
#include <gnuradio/mimo/dsp/gaussian_noise.h>

namespace gr::mimo::dsp {

/*! The flaws of the radios: the transmitters' amplifiers, and the receiver's oscillator
 * and mixers. A sample's value never depends on its place in a call.
 */
class hardware
{
public:
    //! Throws std::invalid_argument if their settings are wrong.
    explicit hardware(const channel_options& options);

    //! The oscillator's steps depend on the seed and the burst's number.
    void start_burst(uint64_t number);

    //! Rapp's limiter. The result is `samples`, or valid until this input's next call.
    const cf32* amplify(int input, const cf32* samples, size_t count);

    // These change each antenna's samples from index `first` on.
    //! Turns all antennas alike, by a Wiener process.
    void add_phase_noise(channel::antenna_samples& antennas, size_t first);
    void unbalance(channel::antenna_samples& antennas, size_t first);

private:
    uint64_t d_seed;
    float d_clip_power;
    float d_smoothness;
    channel::antenna_samples d_amplified;

    double d_step_variance; //!< In turns squared.
    gaussian_noise d_random;
    uint32_t d_phase = 0;
    std::vector<cf32> d_steps;
    std::vector<uint32_t> d_phases;

    bool d_is_balanced;
    float d_i_from_i, d_q_from_i, d_q_from_q;
};

} // namespace gr::mimo::dsp
