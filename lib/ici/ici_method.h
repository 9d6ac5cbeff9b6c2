// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/sequential_sweep.h"
#include "ici/ici_solver.h"

#include <gnuradio/mimo/dsp/frame_format.h>

#include <optional>

namespace gr::mimo::dsp {

constexpr int max_bases = 4;

/*! What one of equaliser_names() and its settings stand for.
 *
 *  Departures from Ancora (2010):
 *  - It designs filters from full matrices, which costs N^3 for `id-p-it` and
 *    `ns-p-bem`. Here designs and the SINR use a band, and the signal meets the exact H.
 *    With a band of 8, the later stages of `ns-p-bem` add errors.
 *  - The iterative linear methods first combine the antennas at the maximum ratio.
 *  - It does not say which taps `s-p-bem` takes. They are the tone, the windowed tone,
 *    its two neighbours, their windowed values, and so on outwards.
 *  - `ns-p-bem` subtracts the sum of all earlier stages, and the step sizes of `p-cg`
 *    stay right with a preconditioner that is not Hermitian.
 *
 *  `fixed` saves little time, because the SINR costs more than the design. What leaks
 *  into unused tones is not used.
 */
struct ici_method {
    //! Throws std::invalid_argument if it cannot serve the format.
    ici_method(const frame_format& format, const std::string& name);

    std::unique_ptr<ici_solver> solver; //!< Null for `none`, and if there are `sweeps`.
    std::optional<sweep_plan> sweeps;   //!< For a sequential_solver, and its...
    int reach = 0;                      //!< ...band.
    bool is_linear = true;
    int bases = 0;
    int refinements = 0;
};

} // namespace gr::mimo::dsp
