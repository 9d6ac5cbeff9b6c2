// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>
#include <gnuradio/mimo/dsp/noise_whitener.h>

namespace gr::mimo::dsp {

/*! Finds out whether noise is coloured, across antennas or tones, and how.
 *
 *  A few samples of each tone must do, so neighbouring tones are pooled. The width of the
 * pool and the diagonal loading are those that best predict each tone from the others. A
 * tone that stands far above the rest, as under a carrier, keeps its excess to itself.
 */
class interference_estimator
{
public:
    explicit interference_estimator(const frame_format& format);

    /*! `noise` has rows `sample * antennas + antenna` in grid order, and each antenna's
     * mean power is 1. Returns false if the noise is white for all that it tells, or so
     * nearly that whitening would gain less than asked.
     */
    bool estimate(const tone_grid& noise, int antennas, float least_gain_db);

    //! In grid order, and as noise_whitener takes it.
    const tone_grid& covariance() const { return d_covariance; }

private:
    struct pooling {
        int reach; // Tones on each side.
        float loading;
    };

    bool has_peak(const tone_grid& noise);
    bool is_uneven(const tone_grid& noise) const;
    void accumulate(const tone_grid& noise);
    void pool(const pooling& how, bool with_own_tone);
    float cost(const tone_grid& noise);

    std::vector<int> d_grid_index;
    int d_data_tones;
    int d_antennas = 0;
    int d_samples = 0;
    std::vector<float> d_power; // Of each tone, over samples and antennas.
    std::vector<float> d_sorted;
    std::vector<bool> d_is_peak;
    // Running sums over the rising tones that are no peaks.
    std::vector<int> d_counts;
    std::vector<cf64> d_sums; // By entry, then tone.
    tone_grid d_products;
    tone_grid d_covariance;
    tone_grid d_whitened;
    noise_whitener d_whitener;
};

} // namespace gr::mimo::dsp
