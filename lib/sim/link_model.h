// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/link_simulator.h>

#include "sim/scoreboard.h"

namespace gr::mimo::dsp {

//! One level of simulation: what lies between the packets sent and those received.
class link_model
{
public:
    virtual ~link_model() = default;

    //! Carries one frame, and tells `score` of each user who was heard.
    virtual void carry(const sent_frame& sent, scoreboard& score) = 0;

    //! The channel's sample at which the frame with this seed begins.
    virtual size_t frame_start(uint64_t /*seed*/) const { return 0; }
};

// The options must be complete, as link_simulator makes them.
std::unique_ptr<link_model> make_tone_link(const frame_format& format,
                                           const simulation_options& options);
std::unique_ptr<link_model> make_waveform_link(const frame_format& format,
                                               const simulation_options& options);
std::unique_ptr<link_model> make_downlink_link(const frame_format& format,
                                               const simulation_options& options);
std::unique_ptr<link_model> make_prediction_link(const frame_format& format,
                                                 const simulation_options& options);
std::unique_ptr<link_model> make_decoder_link(const frame_format& format,
                                              const simulation_options& options);

//! Writes the reports that a frame_sync without fault would.
inline void announce(const sent_frame& sent, int rx_antennas, received_frame& frame)
{
    frame.rx_antennas = rx_antennas;
    frame.payload_symbols = sent.payload_symbols;
    frame.users.resize(sent.users.size());
    for (size_t user = 0; user < frame.users.size(); ++user) {
        frame_report& report = frame.users[user].report;
        report.user = static_cast<int>(user);
        report.header = sent.header_of(user);
        report.payload_symbols = sent.users[user].payload_symbols;
        report.cfo = 0;
    }
}

} // namespace gr::mimo::dsp
