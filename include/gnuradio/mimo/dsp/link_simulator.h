// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/channel.h>
#include <gnuradio/mimo/dsp/receiver.h>

#include <map>

namespace gr::mimo::dsp {

//! `receiver`, `perfect-sync`, `perfect-channel` and `tones`: ever more is taken as
//! known.
const std::vector<std::string>& simulation_level_names();
//! `none`, or the part of an EXIT chart to measure: `detector`, `decoder` or
//! `trajectory`.
const std::vector<std::string>& transfer_names();

struct simulation_options {
    std::string level = "receiver";
    std::string modulation = "qpsk";
    std::string code = "conv:1/2";
    int packet_size = 1000; //!< A format without a header fills its last symbol.

    //! The format sets `users` and `tx_antennas`, and run() sets `seed`. At the level
    //! `tones`, `fading` may also be `iid` or `measured`.
    channel_options channel;
    //! False sets `channel.freeze` to the frame's symbols. Unset: true, but for `tones`.
    std::optional<bool> within_symbol;
    //! For `measured`: [packet, tone, receive antenna, transmit antenna].
    std::vector<cf32> measured;
    int measured_tones = 0;
    //! For `iid`: between a link's gains in successive symbols, from -1 to 1.
    double symbol_correlation = 1;

    //! Tells a tracker that reads decisions what was sent. Only at `perfect-sync`.
    bool ideal_reference = false;
    //! If not empty, it is told only these payload symbols, and decides the others.
    std::vector<int> reference_symbols;
    //! `none`, or the subband_loader that chooses each frame's loading.
    std::string loader = "none";
    //! Symbols from its last report to the payload's first, and between its reports.
    double loader_delay = 0;
    int loader_reports = 1;

    //! With several users in the format, a precoder makes the link a downlink, on which
    //! each has `channel.rx_antennas`.
    std::string precoder = "none";
    int tx_antennas = 0; //!< If not 0, the format's antennas are layers on so many.
    std::string precoder_knowledge = "perfect"; //!< Or `estimated`.
    double precoder_delay = 0; //!< Symbols from that knowledge to the payload's first.

    //! A `detector` or `decoder` runs alone, on Gaussian priors. A `trajectory` measures
    //! the detector in the receiver's last pass.
    std::string transfer = "none";
    double prior_information = 0; //!< In bits, from 0 to 1.

    receiver_options receiver; //!< Its `payload` follows from the above.
};

/*! Sums over frames for a ratio, such as bit errors x over bits n.
 *
 *  Frames are independent, whereas errors within one are not. So the second moments give
 *  the ratio's variance, however the errors bunch.
 */
struct ratio_sums {
    double x = 0, n = 0, xx = 0, xn = 0, nn = 0;
    double hits = 0; //!< Frames in which x was not zero.
};

struct simulation_result {
    std::map<std::string, ratio_sums> ratios; //!< docs/simulator.md names them.
    double cpu_seconds = 0;
    double receiver_cpu_seconds = 0; //!< The receiver's share of them.
};

/*! Sends random packets over a simulated link, and counts what goes wrong.
 *
 *  A frame's data, fading and noise depend only on the seed and the frame's number, so
 *  links that differ in SNR or in their receiver meet the same ones.
 */
class link_simulator
{
public:
    //! Throws std::invalid_argument for a link that cannot work or would take too long.
    link_simulator(const frame_format& format, const simulation_options& options);
    ~link_simulator();

    simulation_result run(uint32_t seed, uint32_t first_frame, uint32_t frames);

    int packet_size() const;
    //! Bits into the encoder over bits out of it.
    double code_rate() const;
    //! Coded bits on a tone of one stream: the modulation's, or the loader's target.
    double tone_bits() const;

private:
    struct impl;
    std::unique_ptr<impl> d;
};

} // namespace gr::mimo::dsp
