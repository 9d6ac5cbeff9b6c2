// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>

namespace gr::mimo::dsp {

const std::vector<std::string>& loader_names();

/*! Chooses each user's frame_header::loading for a target throughput.
 *
 *  Channel reports give a predicted H, and that the MMSE SINR of every stream and tone.
 *  From empty subbands on, `greedy` raises the one that adds the fewest expected bit
 *  errors for each added bit, until the target is met.
 *  Reference: Muenster (2002), sections 2.4.1.1 and 4.4.1.
 */
class subband_loader
{
public:
    /*! The settings of `greedy` are `bits`, `most`, `predictor` with its own settings,
     *  `doppler` and `align`: see docs/closed-loop.md. Throws std::invalid_argument for
     *  others, or for a format without subbands.
     */
    explicit subband_loader(const frame_format& format,
                            const std::string& method = "greedy");
    ~subband_loader();

    /*! Takes the next of evenly spaced reports, and predicts the one after it.
     *
     *  `channel` is [receive antenna][antenna of all users][used tone, by rising
     *  frequency], which for one user is frame_report::channel. There is a noise variance
     *  for each receive antenna. Throws std::invalid_argument, and changes nothing, for
     *  fewer antennas than streams or values that are not finite.
     */
    void observe(const cf32* channel, const float* noise_variance, int rx_antennas);
    //! Makes the next report the first, as after a gap.
    void forget();

    //! As ratios: [stream of all users][data tone, by rising frequency]. Zero at first.
    const std::vector<float>& sinr() const;
    //! Takes the place of observe(). Throws unless each is finite and not negative.
    void set_sinr(const std::vector<float>& sinr);

    //! The target of the settings: the mean over a user's streams and data tones.
    double bits() const;
    //! The most on any tone.
    int most_bits() const;

    //! A loading with at least that mean. It exceeds it by less than one subband's step.
    std::vector<uint8_t> load(int user, double bits) const;
    //! Of uncoded bits with this loading, if the SINR is right.
    double expected_ber(int user, const std::vector<uint8_t>& loading) const;

private:
    struct impl;
    std::unique_ptr<impl> d;
};

} // namespace gr::mimo::dsp
