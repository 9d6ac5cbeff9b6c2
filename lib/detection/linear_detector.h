// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/detector.h>

#include "detection/despreader.h"

namespace gr::mimo::dsp {

/*! MF, ZF or unbiased MMSE detection, with each tone's LLRs weighted by its SINR.
 *
 *  What is left of the other streams counts as Gaussian noise. Priors are not used.
 *  Reference: Muenster (2002), sections 4.2.2 to 4.2.5.
 */
class linear_detector : public detector
{
public:
    //! Only MMSE is fit to `allow_overload`: more streams than observations.
    explicit linear_detector(linear_filter::criterion goal, bool allow_overload = false)
        : d_goal(goal), d_allows_overload(allow_overload), d_filter(goal)
    {
    }

    void check(int observations, int streams) const override;
    void set_channel(const detection_problem& problem,
                     const_grid_view channel,
                     const float* noise_variance) override;
    void detect(const_grid_view received, stream_buffers* streams) override;
    //! detect() for so many symbols in a row, without spreading or rotations. The rows
    //! and planes of a user's streams take turns.
    void detect_run(const_grid_view received, stream_buffers* streams, int length);
    const float* sinr(int stream) const override;
    bool takes_spreading() const override { return d_goal != linear_filter::matched; }

private:
    linear_filter::criterion d_goal;
    bool d_allows_overload;
    detection_problem d_problem;
    linear_filter d_filter;
    despreader d_despreader;
    // Clearing these on the stack would take as long as detecting a short symbol.
    std::array<grid_view, max_streams> d_symbols, d_chips;
};

} // namespace gr::mimo::dsp
