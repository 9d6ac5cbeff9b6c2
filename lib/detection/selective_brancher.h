// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/successive_canceller.h"

namespace gr::mimo::dsp {

/*! M-SIC on the tones with the worst first-stage SINR, and SIC on the rest.
 *
 *  Those tones are packed side by side, so that the tree fills its SIMD lanes.
 *  Reference: Muenster (2002), section 4.3.1.2.3.
 */
class selective_brancher : public detector
{
public:
    selective_brancher(const successive_canceller::settings& chosen, int tones);

    void check(int observations, int streams) const override
    {
        d_tree.check(observations, streams);
    }
    std::optional<std::string>
    cheaper_for(const detection_problem& problem) const override
    {
        return d_tree.cheaper_for(problem);
    }
    void set_channel(const detection_problem& problem,
                     const_grid_view channel,
                     const float* noise_variance) override;
    void detect(const_grid_view received, stream_buffers* streams) override;
    const float* sinr(int stream) const override { return d_all.sinr(stream); }

private:
    void pack(const_grid_view all, int rows, grid_view packed) const;
    void unpack(const float* packed, float* all) const;

    successive_canceller d_all;
    successive_canceller d_tree;
    int d_most_tones;
    detection_problem d_worst; // The packed problem.
    std::vector<int> d_tones;  // All tones, and those of the packed problem first.
    tone_grid d_channel, d_received, d_rotations, d_symbols;
    simd_vector<float> d_llrs, d_discarded;
};

} // namespace gr::mimo::dsp
