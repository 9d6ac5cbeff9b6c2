// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/ordered_stages.h"

namespace gr::mimo::dsp {

/*! SIC, M-SIC and partial M-SIC: a tree with a stream at each depth, and no pruning.
 *
 *  A tree of one leaf gives each stage's linear LLRs, weighted by the chance that the
 *  earlier decisions are right. A larger one gives max-log LLRs with the signs of its
 * best leaf; each branch that it leaves out counts as if the later streams were Gaussian.
 *  Priors are not used. Reference: Muenster (2002), sections 4.3.1.1 to 4.3.1.3.
 */
class successive_canceller : public detector
{
public:
    static constexpr int max_branches = 16;

    struct settings {
        ordered_stages::criterion order = ordered_stages::by_sinr;
        bool is_weighted = true;
        int branches = 1; //!< The nearest points that a node keeps.
        int branching_stages = max_streams;
    };

    explicit successive_canceller(const settings& chosen) : d_settings(chosen) {}

    void check(int observations, int streams) const override;
    std::optional<std::string>
    cheaper_for(const detection_problem& problem) const override;
    void set_channel(const detection_problem& problem,
                     const_grid_view channel,
                     const float* noise_variance) override;
    void detect(const_grid_view received, stream_buffers* streams) override;
    const float* sinr(int stream) const override
    {
        return &d_stages.sinr[stream * d_stages.first_sinr.size()];
    }

    const float* first_stage_sinr() const { return d_stages.first_sinr.data(); }

private:
    settings d_settings;
    matched_filter d_filter;
    ordered_stages d_stages;
};

} // namespace gr::mimo::dsp
