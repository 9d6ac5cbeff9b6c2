// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>

/*! Predicts packet loss from the SINR of a frame's symbols.
 *
 *  A code fails when the mean information in its bits falls short, whichever modulations
 *  and tones carried them. Reference: Brueninghaus et al. (2005), "Link performance
 *  models for system level simulations of broadband radio access systems".
 */
namespace gr::mimo::dsp::loss_model {

//! What a bit of this Gray-mapped modulation lacks of one bit of information, on average.
double shortfall(int bits, double sinr);

//! The inverse of shortfall(), in dB.
double snr_db(int bits, double shortfall);

//! The SNR at which a code loses half of its packets on a flat channel.
class code_threshold
{
public:
    //! Finds it by decoding seeded noise, once in a process for each code.
    explicit code_threshold(const std::string& code);

    double snr_db(int bits, int packet_bytes) const;

private:
    double d_short_db, d_long_db; // With BPSK.
};

} // namespace gr::mimo::dsp::loss_model
