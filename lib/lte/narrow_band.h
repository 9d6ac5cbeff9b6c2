// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/lte_receiver.h>

#include "base/row_fft.h"
#include "base/row_ops.h"
#include "base/tone_map.h"
#include "lte/spur_filter.h"
#include "sync/interpolator.h"
#include "sync/sample_buffer.h"

namespace gr::mimo::dsp::lte {

constexpr double highest_samp_rate = 250e6;
constexpr int half_frame = 75 * narrow_fft_size; //!< In samples of the narrow band.

/*! The recent past of the centre of a stream, at 1.92 MS/s and without DC or spurs.
 *
 *  It grows by half a frame at a time. Sample n is at input sample n * step().
 */
class narrow_band
{
public:
    explicit narrow_band(const receiver_options& options);

    //! Takes samples from `offset` on, until it has grown or they run out, and returns
    //! how many it took.
    size_t push(const cf32* const* antennas, size_t offset, size_t count);
    //! Takes in what is left. Zeros follow end().
    void flush();
    void forget(int64_t before);

    int antennas() const { return d_input.antennas(); }
    double step() const { return d_step; }
    int64_t begin() const { return d_begin; }
    int64_t end() const { return d_end; }
    const cf32* at(int antenna, int64_t index) const
    {
        return d_samples.at(antenna, index);
    }

    //! Whether demodulate() can read a symbol there.
    bool holds(double window) const;

    /*! Writes a row of the central 72 elements for each antenna, from the symbol whose
     *  prefix ends at `window`. `offset` is in subcarrier spacings, and is taken out so
     *  that the phase at `origin` stays as it is.
     */
    void demodulate(
        double window, int prefix, double offset, double origin, grid_view rows) const;

private:
    int64_t input_needed(int64_t end) const;
    void resample(int64_t end);
    void grow(int count);

    double d_step;
    std::optional<interpolator> d_filter;
    sample_buffer d_input, d_resampled, d_samples;
    std::vector<spur_filter> d_spur_filters; // By antenna.
    int64_t d_begin = 0, d_end = 0;
    mutable row_fft d_transform;
    simd_vector<float> d_times, d_tones;
    tone_map d_from_bins;
    mutable tone_grid d_turns, d_slope, d_bins;
    mutable simd_vector<cf32> d_block;
};

} // namespace gr::mimo::dsp::lte
