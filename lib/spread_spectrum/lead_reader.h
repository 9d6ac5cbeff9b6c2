// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/packet_codec.h>
#include <gnuradio/mimo/dsp/received_frame.h>

#include "frame/header_codec.h"
#include "spread_spectrum/training_fit.h"
#include "sync/sample_buffer.h"

namespace gr::mimo::dsp::spread {

//! Known symbols before the first that is equalised. They fill the filters.
constexpr int history = max_channel_lags;
//! By how much the transmitters' clocks may differ from the receiver's.
constexpr double most_stretch = 1e-4;

//! A burst whose training has been fitted and whose headers have been read.
struct acquired_burst {
    //! The sample with the first chip of symbol 0, at lag 0.
    int64_t position = 0;
    //! By antenna: (x - dc) gain has no DC and unit power, and is what was fitted.
    std::vector<cf32> dc;
    std::vector<float> gain;
    burst_estimate estimate;
    std::vector<frame_report> reports; //!< Of those who were heard, in order.

    //! Writes `count` such samples for each antenna, from index `first` on.
    void copy(const sample_buffer& buffer,
              int64_t first,
              size_t count,
              simd_vector<cf32>& samples) const;
};

//! The name that spread::equaliser takes for an option, which may be `auto`.
std::string chosen_equaliser(const std::string& option);

//! Reads all that comes before a burst's payload.
class lead_reader
{
public:
    //! Throws std::invalid_argument for a combination that cannot work.
    lead_reader(const frame_format& format, int antennas, const std::string& equaliser);

    //! Samples that are read before a preamble's start, and after it.
    int margin() const;
    int span() const;

    //! Takes the rough start of a preamble. Returns false if nobody is heard.
    bool read(const sample_buffer& buffer, int64_t start, acquired_burst& burst);

private:
    static constexpr int lookahead = 48; // Symbols after the header, for the filters.

    void
    measure_levels(const sample_buffer& buffer, int64_t start, acquired_burst& burst);
    double preamble_turn() const;
    const std::vector<symbol_estimates>& equalise_headers(const burst_estimate& estimate,
                                                          int first_sample);
    void read_header(const symbol_estimates& symbols, double turn, frame_report& report);
    void describe(const acquired_burst& burst, frame_report& report) const;
    void describe_channel(const std::vector<std::vector<cf32>>& responses,
                          frame_report& report) const;

    frame_format d_format;
    spread_layout d_layout;
    int d_antennas;
    front_end d_front_end;
    tap_shape d_shape;
    training_fit d_fit;
    equaliser d_equaliser;
    header_codec d_header;
    packet_codec d_codec;
    simd_vector<cf32> d_samples;
    std::vector<cf32> d_known;
    std::vector<std::vector<symbol_run>> d_runs;
    tone_grid d_soft;
};

} // namespace gr::mimo::dsp::spread
