// SPDX-License-Identifier: GPL-3.0-or-later
#include "lte_cells.h"

#include <gnuradio/mimo/lte_receiver.h>
#include <gnuradio/mimo/lte_source.h>

using gr::mimo::lte_receiver;
using gr::mimo::lte_source;

void bind_lte_blocks(py::module& module)
{
    py::class_<lte_source, gr::sync_block, gr::block, gr::basic_block, lte_source::sptr>(
        module, "lte_source",
        "LTE Source: the class LteGenerator as a block, with an output for each port.")
        .def(
            py::init(
                [](int cell_id, int resource_blocks, int ports, const std::string& duplex,
                   const std::string& prefix, int fft_size, int frame_number, double load,
                   int tdd_configuration, int rnti, uint64_t seed, double backoff_db) {
                    return lte_source::make(
                        { cell_of(cell_id, resource_blocks, ports, duplex, prefix),
                          fft_size, frame_number, load, tdd_configuration, rnti, seed },
                        backoff_db);
                }),
            "cell_id"_a, "resource_blocks"_a = 6, "ports"_a = 1, "duplex"_a = "FDD",
            "prefix"_a = "normal", "fft_size"_a = 0, "frame_number"_a = 0, "load"_a = 1.0,
            "tdd_configuration"_a = 1, "rnti"_a = 0, "seed"_a = 0, "backoff_db"_a = 12.0)
        .def("samp_rate", &lte_source::samp_rate);

    const lte::receiver_options usual;
    py::class_<lte_receiver, gr::block, gr::basic_block, lte_receiver::sptr>(
        module, "lte_receiver",
        "LTE Receiver: samples of each antenna in; messages 'frames', 'cells' and\n"
        "'sounding' out.")
        .def(py::init([](double samp_rate, int antennas, double max_offset_hz,
                         const std::string& estimator, const std::string& detector) {
                 return lte_receiver::make(
                     { samp_rate, antennas, max_offset_hz, estimator, detector });
             }),
             "samp_rate"_a = usual.samp_rate, "rx_antennas"_a = usual.rx_antennas,
             "max_offset_hz"_a = usual.max_offset_hz, "estimator"_a = usual.estimator,
             "detector"_a = usual.detector)
        .def(
            "cells",
            [](const lte_receiver& self) {
                return py::module::import("pmt").attr("to_python")(self.cells());
            },
            "A dict for each cell so far, the strongest first.")
        .def("saw_prefix", &lte_receiver::saw_prefix,
             "Whether OFDM with LTE's prefix was ever noticed.")
        .def(
            "counters",
            [](const lte_receiver& self) {
                const gr::mimo::input_counters counted = self.counters();
                return py::dict("samples"_a = counted.samples,
                                "frames"_a = counted.frames, "gaps"_a = counted.gaps,
                                "lost_samples"_a = counted.lost_samples);
            },
            "samples, frames, gaps and lost_samples.")
        .def(
            "take_levels",
            [](lte_receiver& self) {
                py::list levels;
                for (const gr::mimo::input_level& level : self.take_levels())
                    levels.append(py::dict("power_db"_a = level.power_db,
                                           "clipped"_a = level.clipped));
                return levels;
            },
            "Each antenna's power_db and share of clipped samples, since the last call.");
}
