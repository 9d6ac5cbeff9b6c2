// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ici/ici_method.h"

#include <array>

namespace gr::mimo::dsp {

/*! A symbol's basis coefficients as weighted sums of the means of the symbols around it.
 *
 *  The polynomial through three means, or five for a cubic, is projected on the bases. At
 *  the ends of the payload the symbols all lie to one side, and a short one has fewer.
 */
struct basis_fit {
    basis_fit(const frame_format& format, int bases, int symbol, int symbols);

    int first; //!< The first symbol that has a weight.
    int count;
    std::array<std::array<float, 5>, max_bases>
        weights{}; //!< By basis from 1, and symbol.
};

} // namespace gr::mimo::dsp
