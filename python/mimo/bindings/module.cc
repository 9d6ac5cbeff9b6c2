// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/mimo/dsp/simd.h>
#include <gnuradio/mimo/dsp/spread_equaliser.h>

PYBIND11_MODULE(mimo_python, module)
{
    namespace dsp = gr::mimo::dsp;

    // Registers the base classes of the blocks.
    py::module::import("gnuradio.gr");

    module.attr("__version__") = MIMO_VERSION;
    module.attr("MAX_BRANCHES") = dsp::spread::max_branches;
    module.attr("MAX_PACKET_BYTES") = dsp::max_packet_bytes;
    module.attr("MAX_RX_ANTENNAS") = dsp::max_rx_antennas;
    module.def(
        "simd_targets", &dsp::simd_targets,
        "The instruction sets that both this build and this CPU have, best first.");
    module.def("simd_target", &dsp::simd_target, "The instruction set in use.");
    module.def("set_simd_target", &dsp::set_simd_target, "name"_a,
               "Chooses an instruction set. Call it only while nothing is running.");

    bind_coding(module);
    bind_format(module);
    bind_frequency_estimator(module);
    bind_spreading(module);
    bind_detection(module);
    bind_space_time(module);
    bind_ici(module);
    bind_spread_equaliser(module);
    bind_link(module);
    bind_loader(module);
    bind_channel(module);
    bind_pic_design(module);
    bind_sim(module);
    bind_cyclic_prefix(module);
    bind_link_blocks(module);
    bind_precoding(module);
    bind_loop(module);
    bind_lte(module);
    bind_lte_sounder(module);
    bind_burst_scheduler(module);
    bind_lte_blocks(module);
}
