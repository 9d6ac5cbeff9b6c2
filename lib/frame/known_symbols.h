// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>
#include <gnuradio/mimo/dsp/scrambler.h>

// What both ends know of a frame. Rows hold used tones in grid order, and no cyclic
// delay.
namespace gr::mimo::dsp {

/*! Two rows: the halves of the preamble from one of all users' antennas. The first
 * repeats every quarter FFT; the second does too, but with alternating sign.
 */
tone_grid preamble_rows(const frame_format& format, int total_antenna);

//! One row: the training sequence.
tone_grid training_row(const frame_format& format);

//! The factor of a user's antenna in its training symbol. In the last one, all are 1.
cf32 training_cover(const frame_format& format, int antenna, int symbol);

//! A row for each of a user's antennas: the response of its cyclic delay in the header.
tone_grid lead_delay_rows(const frame_format& format);

//! The same in the payload. A code across tones has none, since it needs a flat channel.
tone_grid cyclic_delay_rows(const frame_format& format);

//! The same for the delays in the lead's training, which are longer if it is shared.
tone_grid training_delay_rows(const frame_format& format);

//! Row i is the response of a delay of i / `count` of the FFT size.
tone_grid even_delay_rows(const frame_format& format, int count);

//! The pilots, as rows of pilot tones.
class pilot_pattern
{
public:
    explicit pilot_pattern(const frame_format& format);

    //! Payload symbols after which values() repeats.
    int period() const { return d_period; }
    //! What one of all users' antennas sends is values() times sign().
    const_grid_view values(int total_antenna, int symbol) const
    {
        return d_values.from(total_antenna * d_period + symbol % d_period);
    }
    float sign(int symbol) const { return d_signs[symbol % scrambler_period]; }
    const std::vector<float>& signs() const { return d_signs; }

private:
    int d_period;
    tone_grid d_values;
    std::vector<float> d_signs;
};

} // namespace gr::mimo::dsp
