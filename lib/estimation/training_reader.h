// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>

namespace gr::mimo::dsp {

/*! Least-squares measurements on one user's training.
 *
 *  `tones` has rows `window * rx_antennas + antenna` in grid order, as in a
 * received_frame.
 */
class training_reader
{
public:
    explicit training_reader(const frame_format& format);

    //! The middle of the user's training, in samples from the start of the frame.
    double time(int user) const;

    //! The frequency offset between repeats, in radians per sample. Zero without repeats.
    double offset(const tone_grid& tones, int rx_antennas, int user) const;

    //! Undoes a frequency offset and a delay that grows by `drift` a sample, about
    //! time().
    void
    derotate(tone_grid& tones, int rx_antennas, int user, double offset, double drift);

    //! Samples of the noise on each tone that one user's repeats give.
    int noise_samples() const { return d_format.training_symbols() * (d_repeats - 1); }

    //! Writes those, as rows `sample * rx_antennas + antenna`.
    void noise(const tone_grid& tones, int rx_antennas, int user, grid_view out) const;

    //! The channel from one of the user's antennas, without its cyclic delay. Shared
    //! training leaves the other antennas in it, for a link_separator.
    void link(const tone_grid& tones,
              int rx_antennas,
              int user,
              int antenna,
              int tx_antenna,
              grid_view out) const;

    //! The error variance of link() over the noise variance.
    float link_noise_gain() const { return d_link_noise_gain; }

    //! One row: the inverse of an antenna's training sequence.
    const_grid_view inverse_training(int tx_antenna = 0) const
    {
        return d_inverse.from(tx_antenna);
    }

private:
    int first_window(int user) const { return user * d_windows; }

    frame_format d_format;
    int d_repeats;
    int d_windows;             // Of one user.
    tone_grid d_inverse;       // By transmit antenna, with its cyclic delay.
    std::vector<cf32> d_cover; // Inverse, by transmit antenna and window.
    float d_link_noise_gain;
    simd_vector<float> d_tone_numbers;
    tone_grid d_scratch;
};

} // namespace gr::mimo::dsp
