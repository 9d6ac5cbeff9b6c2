// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>

namespace gr::mimo::dsp {

/*! Where things are in a frame of the waveform `spread`. Lengths are in symbols.
 *
 *  All users send all of it at once: a preamble, the training, the header's blocks and
 *  the payload's. A block is a format's data_count() symbols and then its pilots.
 */
struct spread_layout {
    static constexpr int pulse_reach = 8;  //!< Chips to either side of a pulse's centre.
    static constexpr int half_periods = 5; //!< In each half of the preamble.
    static constexpr int training_pieces = simd_floats;
    static constexpr int block_data = 48;
    static constexpr int block = 52;
    static constexpr int header_blocks = 3;

    //! Takes the settings of a spread format.
    explicit spread_layout(const format_spec& spec);

    int preamble() const { return 2 * half_periods * period; }
    int header_start() const { return preamble() + training; }
    int payload_start() const { return header_start() + header_blocks * block; }
    //! The symbol to which the phases of the channel's estimate belong.
    double training_centre() const { return preamble() + 0.5 * training; }
    int symbol_samples() const { return chips * samples_per_chip; }
    //! Samples before the centre of the first pulse, and after that of the last.
    int tail_samples() const { return pulse_reach * samples_per_chip; }

    int users;
    int chips;
    int samples_per_chip;
    double rolloff;
    int period; //!< Of the preamble.
    int lags;   //!< Of each user's channel, with its code and the pulse.
    int training;
};

/*! Checks the settings of a spread format, and fills in the unset ones. Those of OFDM
 *  must be unset or as in `ofdm`, which is the default format, and they become so.
 */
format_spec complete_spread(const format_spec& given, const format_spec& ofdm);

//! Throws std::invalid_argument if an OFDM format has a setting of the waveform `spread`.
void refuse_spread_settings(const format_spec& spec);

//! Returns the format, or throws std::invalid_argument if it is spread.
const frame_format& require_ofdm(const frame_format& format, const std::string& what);

} // namespace gr::mimo::dsp
