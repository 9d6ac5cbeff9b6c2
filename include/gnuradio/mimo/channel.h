// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mimo/api.h>
#include <gnuradio/mimo/dsp/channel.h>

namespace gr::mimo {

/*! MIMO Channel: dsp::channel between transmitters and a receiver.
 *
 *  One input per transmit antenna, user by user, and one output per receive antenna.
 *  Length tags mark bursts. The users' bursts start together, nothing is ever inserted
 *  into one, and noise fills the time between them. Untagged streams pass sample by
 * sample. No tag reaches the outputs. Any message on `redraw` draws new fading. The block
 * finishes when all its inputs have. Every method is thread-safe.
 */
class MIMO_API channel : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<channel>;

    /*! \param samp_rate    Paces the noise between bursts, and replaces that of
     * `options`. \param length_tag   Empty: the inputs are continuous, whatever their
     * tags. \param fill_idle    False: bursts follow each other directly, so the output
     * does not depend on when they arrive. \param user_wait_s  How long a burst waits for
     * those of the other users.
     */
    static sptr make(const dsp::channel_options& options,
                     double samp_rate = 1e6,
                     const std::string& length_tag = "packet_len",
                     bool fill_idle = true,
                     double user_wait_s = 0.1);

    virtual void set_snr_db(double snr_db) = 0;
    virtual void set_matrix(const std::vector<gr_complex>& matrix) = 0;
    virtual void set_cfo_hz(const std::vector<double>& cfo_hz) = 0;
    virtual void set_doppler_hz(double doppler_hz) = 0;
    virtual void set_clock_ppm(const std::vector<double>& clock_ppm) = 0;
    virtual void set_delay(const std::vector<double>& samples) = 0;
    virtual void set_gain_db(const std::vector<double>& gain_db) = 0;
    virtual void set_dc(const std::vector<gr_complex>& dc) = 0;
    virtual void redraw() = 0;

    //! h[rx, input, tap] of the latest burst.
    virtual std::vector<gr_complex> taps() const = 0;
    virtual double signal_power() const = 0;
    virtual double noise_variance() const = 0;
    virtual dsp::channel_options options() const = 0;
};

} // namespace gr::mimo
