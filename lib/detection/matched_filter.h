// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/detector.h>

namespace gr::mimo::dsp {

// What a kernel needs for one group of `simd_floats` tones is stored together.
struct real_group {
    float tone[simd_floats];
};
struct complex_group {
    real_group re, im;
};
struct triangle_group {
    real_group diagonal[max_streams];
    complex_group lower[max_streams * (max_streams - 1) / 2]; //!< Row after row.
};

/*! y = H s + n reduced to z = G s + noise, with z = H^H N^-1 y and G = H^H N^-1 H.
 *
 *  The cancelling detectors work on z, so only this step grows with the observations.
 *  The noise is raised where a stream's SNR could pass 60 dB. That frees G from the scale
 *  of the input, and keeps G + I invertible in single precision.
 */
struct matched_filter {
    //! Below this SINR a stream counts as absent, and gets symbol 0 and SINR 0.
    static constexpr float least_sinr = 1e-6F;

    //! Throws std::invalid_argument for a size that it cannot hold.
    static void check(int observations, int streams);

    //! As detector::set_channel().
    void design(const detection_problem& given,
                const_grid_view channel,
                const float* noise_variance);

    int streams() const { return static_cast<int>(problem.streams.size()); }
    int groups() const { return padded(problem.tones) / simd_floats; }
    //! Whether any of these streams has one.
    bool has_priors(const stream_buffers* buffers) const;

    detection_problem problem;
    simd_vector<complex_group> weights;  //!< N^-1 H, by group, stream and observation.
    simd_vector<triangle_group> gram;    //!< G
    simd_vector<triangle_group> inverse; //!< (G + I)^-1
};

} // namespace gr::mimo::dsp
