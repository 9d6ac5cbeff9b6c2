// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"

#include <gnuradio/mimo/dsp/receiver.h>

/*! The constructor of the Receiver class or block, with receiver_options as keywords.
 *  `make` takes the format, the antennas, the options, and the one keyword of its own.
 */
template <class Own, class Type, class Make>
Type with_receiver_options(Type type, Make make, const py::arg_v& own_keyword)
{
    namespace dsp = gr::mimo::dsp;
    const dsp::receiver_options usual;
    return type.def(
        py::init([make](const dsp::frame_format& format, int rx_antennas,
                        const std::string& estimator, const std::string& detector,
                        const std::string& modulation, const std::string& code,
                        int symbols, int iterations, const std::string& feedback,
                        int decoder_iterations, const std::string& tracker,
                        const std::string& equaliser, int downlink_user, int threads,
                        Own own) {
            return make(
                format, rx_antennas,
                dsp::receiver_options{ estimator,
                                       detector,
                                       { modulation, code, symbols },
                                       { iterations, feedback, decoder_iterations },
                                       tracker,
                                       equaliser,
                                       downlink_user,
                                       threads },
                own);
        }),
        "format"_a, "rx_antennas"_a, "estimator"_a = usual.estimator,
        "detector"_a = usual.detector, "modulation"_a = usual.payload.modulation,
        "code"_a = usual.payload.code, "symbols"_a = usual.payload.symbols, py::kw_only(),
        "iterations"_a = usual.iteration.iterations,
        "feedback"_a = usual.iteration.feedback,
        "decoder_iterations"_a = usual.iteration.decoder_iterations,
        "tracker"_a = usual.tracker, "equaliser"_a = usual.equaliser,
        "downlink_user"_a = usual.downlink_user, "threads"_a = usual.threads,
        own_keyword);
}
