// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/mimo/dsp/pic_design.h>

#include <cmath>

using namespace gr::mimo::dsp;

void bind_pic_design(py::module& module)
{
    module.def(
        "design_pic",
        [](int tones, int taps, const std::vector<double>& snr_db, double doppler,
           int order, const std::string& spectrum, double enhancement, bool transversal) {
            if (spectrum != "uniform" && spectrum != "jakes")
                throw py::value_error("spectrum is '" + spectrum +
                                      "': use uniform or jakes");
            pic_problem problem{ tones,       taps,       order,
                                 {},          doppler,    spectrum == "jakes",
                                 enhancement, transversal };
            for (const double each : snr_db)
                problem.snr.push_back(std::pow(10, each / 10));
            const pic_design design = design_pic(problem);
            return py::dict(
                "coefficients"_a = dense_array<double>(py::cast(design.coefficients)),
                "mse"_a = to_array(design.mse), "loop_gain"_a = design.loop_gain);
        },
        "tones"_a, "taps"_a, "snr_db"_a, "doppler"_a, "order"_a = 4,
        "spectrum"_a = "uniform", "enhancement"_a = 1.0, "transversal"_a = false,
        "Designs the tap predictors of the tracker `pic`, for correct decisions.\n\n"
        "`snr_db` lists each user's SNR on a tone, `doppler` is in cycles per symbol, "
        "and "
        "`enhancement` is the constellation's mean of 1/|s|^2. `transversal` gives "
        "ordinary Wiener coefficients. Returns `coefficients` [user, age], each user's "
        "`mse`, and the `loop_gain`, which is below 1 if the tracker is stable.");
}
