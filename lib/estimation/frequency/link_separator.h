// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/frequency/prior_search.h"

namespace gr::mimo::dsp {

/*! Takes one link out of a symbol of shared training, in which the others lie at the
 *  multiples of the FFT size over `sharing`. Muenster (2002), section 3.3.2.2.
 *
 *  Guard bands spoil the orthogonality of the shifts, so this is a Wiener filter for all
 *  links together, with the likeliest common window of delays. Within that window the
 *  noise keeps its density, so an estimator that follows may take it as white.
 */
class link_separator
{
public:
    //! `measured` lists places in grid order.
    link_separator(const frame_format& format, std::vector<int> measured, int sharing)
        : d_measured(std::move(measured)), d_search(format, knowledge(sharing))
    {
        d_search.prepare(d_measured);
    }

    //! Works in place on a row in grid order, from which the link's shift is taken out.
    void separate(grid_view link, float error_variance)
    {
        const prior_search::result found =
            d_search.find(d_measured, link, error_variance);
        d_search.apply(found, found.wiener(), link);
    }

private:
    static link_knowledge knowledge(int sharing)
    {
        link_knowledge known;
        known.sharing = sharing;
        return known;
    }

    std::vector<int> d_measured;
    prior_search d_search;
};

} // namespace gr::mimo::dsp
