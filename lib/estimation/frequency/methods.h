// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/frequency/prior_search.h"
#include "estimation/frequency_estimator.h"

// The classes behind estimator_names().
namespace gr::mimo::dsp {

//! Straight lines between measured tones, and the nearest value beyond the outermost.
std::unique_ptr<frequency_estimator> make_line_interpolator(const frame_format& format);

enum class tap_solver {
    learning,    //!< Solves exactly, and learns the tap powers in `steps` rounds.
    simplified,  //!< Corrects the flat prior's inverse on the `steps` strongest taps.
    gauss_seidel //!< Sweeps `steps` times, or `cold_steps` times without a start.
};

//! Solves (Fp' Fp + noise / powers) h = Fp' z. A profile must be on whole delays.
std::unique_ptr<frequency_estimator> make_tap_solver(const frame_format& format,
                                                     const link_knowledge& known,
                                                     tap_solver method,
                                                     int steps,
                                                     int cold_steps = 0);

//! Fits up to `keep` taps, while each explains more than `threshold` times the noise.
std::unique_ptr<frequency_estimator>
make_tap_selector(const frame_format& format, int keep, double threshold);

} // namespace gr::mimo::dsp
