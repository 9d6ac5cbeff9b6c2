// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/method_settings.h"
#include "detection/search_detector.h"

namespace gr::mimo::dsp {

/*! Maximum-likelihood soft detection: every vector of symbols counts.
 *
 *  `llr` is `max-log` or `exact`. `form=direct` measures |y - H s|^2 for each vector.
 *  `form=transformed` gives the same LLRs from |R (s_LS - s)|^2 with R^H R = H^H H,
 * written as |Q^H y - R s|^2 so that it needs no inverse. Reference: Muenster (2002),
 * sections 4.3.3.1 to 4.3.3.3.
 */
class ml_detector : public search_detector
{
public:
    //! Over all streams, so that a search has at most 2^18 vectors.
    static constexpr int max_bits = 18;

    explicit ml_detector(method_settings& settings);

    std::optional<std::string>
    cheaper_for(const detection_problem& problem) const override;

private:
    void search(search_tree& tree) override;

    bool d_exact;
};

} // namespace gr::mimo::dsp
