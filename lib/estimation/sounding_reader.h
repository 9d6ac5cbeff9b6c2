// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/frequency/link_separator.h"
#include "frame/embedded_pilots.h"
#include "frame/known_symbols.h"

#include <gnuradio/mimo/dsp/received_frame.h>

namespace gr::mimo::dsp {

//! A least-squares look at one transmit antenna's links, without its cyclic delay.
struct sounding {
    double time; //!< In symbols from the payload's first.
    //! The tones that were measured, in grid order. The list lives as long as the reader,
    //! and soundings of the same pattern share it.
    const std::vector<int>* tones;
    float noise_gain; //!< The error variance over the noise variance.
    size_t row;       //!< Of receive antenna 0 in values(). The others follow.
};

//! Collects a frame's soundings: the lead's training, then the payload's embedded pilots.
class sounding_reader
{
public:
    explicit sounding_reader(const frame_format& format);

    const embedded_pilots& pilots() const { return d_pilots; }

    /*! `frame.channel` holds the least-squares estimates from the lead. `times` gives,
     * for each user, when they hold, in samples from the start of the frame.
     */
    void read(const received_frame& frame, const double* times, float lead_noise_gain);

    //! Every list of tones that a sounding may have.
    std::vector<const std::vector<int>*> patterns() const;

    //! By rising time. Empty for the antennas of a silent user.
    const std::vector<sounding>& of(int total_antenna) const
    {
        return d_found[total_antenna];
    }
    //! Rows of used tones, which are zero where nothing was measured.
    tone_grid& values() { return d_values; }

private:
    //! How one antenna is read from one burst of the pattern.
    struct matched_filter {
        tone_grid weights; // By symbol; row::combine() conjugates them.
        std::vector<int> tones;
        float noise_gain;
    };

    matched_filter match(int total_antenna, const embedded_pilots::burst& burst) const;
    int bursts_within(int symbols) const;
    void separate(grid_view link, float error_variance);

    frame_format d_format;
    embedded_pilots d_pilots;
    std::vector<int> d_all_tones;
    std::vector<matched_filter> d_filters; // By burst, then antenna.
    std::vector<std::vector<sounding>> d_found;
    std::optional<link_separator> d_separator; // For shared training.
    tone_grid d_values;
    tone_grid d_scratch;
};

} // namespace gr::mimo::dsp
