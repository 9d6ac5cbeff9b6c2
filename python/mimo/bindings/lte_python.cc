// SPDX-License-Identifier: GPL-3.0-or-later
#include "lte_cells.h"
#include "streaming.h"

#include <gnuradio/mimo/dsp/lte_generator.h>
#include <gnuradio/mimo/dsp/lte_receiver.h>

using gr::mimo::dsp::cf32;

namespace {

using shared_receiver = guarded<lte::receiver>;
using shared_generator = guarded<lte::generator>;

template <class Measured>
py::dict measurements_of(const Measured& found)
{
    return py::dict(**dict_of(found.cell), "cfo_hz"_a = found.cfo_hz,
                    "clock_ppm"_a = found.clock_ppm, "power_db"_a = found.power_db,
                    "snr_db"_a = found.snr_db);
}

template <class Action>
py::list frames_of(shared_receiver& self, Action action)
{
    std::vector<lte::cell_frame> frames;
    self.locked([&](lte::receiver& core) {
        action(core, [&](const lte::cell_frame& frame) { frames.push_back(frame); });
    });
    py::list list;
    for (const lte::cell_frame& frame : frames)
        list.append(py::dict(**measurements_of(frame), "start"_a = frame.start,
                             "frame_number"_a = frame.frame_number, "mib"_a = frame.mib,
                             "combined"_a = frame.combined));
    return list;
}

py::list cells_of(shared_receiver& self)
{
    py::list list;
    for (const lte::cell_summary& cell :
         self.locked([](lte::receiver& core) { return core.cells(); }))
        list.append(
            py::dict(**measurements_of(cell), "frames_heard"_a = cell.frames_heard,
                     "frames_decoded"_a = cell.frames_decoded,
                     "acquisitions"_a = cell.acquisitions,
                     "first_start"_a = cell.first_start, "last_start"_a = cell.last_start,
                     "first_frame_number"_a = cell.first_frame_number,
                     "last_frame_number"_a = cell.last_frame_number));
    return list;
}

dense_array<cf32> generate(shared_generator& self, size_t frames)
{
    const size_t ports = self.core.options().cell.ports;
    const size_t length = self.core.layout().frame_length();
    dense_array<cf32> samples({ ports, frames * length });
    cf32* const data = samples.mutable_data();
    self.locked([&](lte::generator& core) {
        std::array<cf32*, lte::max_ports> rows{};
        for (size_t frame = 0; frame < frames; ++frame) {
            for (size_t port = 0; port < ports; ++port)
                rows[port] = data + (port * frames + frame) * length;
            core.next_frame(rows.data());
        }
    });
    return samples;
}

dense_array<cf32> next_grid(shared_generator& self)
{
    gr::mimo::dsp::tone_grid grid;
    self.locked([&](lte::generator& core) { core.next_grid(grid); });
    const size_t ports = self.core.options().cell.ports, elements = grid.tones();
    dense_array<cf32> values({ grid.rows() / ports, ports, elements });
    for (size_t row = 0; row < grid.rows(); ++row)
        grid.read_row(row, values.mutable_data() + row * elements, grid.tones());
    return values;
}

} // namespace

void bind_lte(py::module& module)
{
    py::class_<shared_generator>(
        module, "LteGenerator",
        "The downlink of an LTE cell: its sync signals, reference signals and\n"
        "broadcast channel, with random QPSK in place of traffic.")
        .def(py::init([](int cell_id, int resource_blocks, int ports,
                         const std::string& duplex, const std::string& prefix,
                         int fft_size, int frame_number, double load,
                         int tdd_configuration, int rnti, uint64_t seed) {
                 return std::make_unique<shared_generator>(lte::generator_options{
                     cell_of(cell_id, resource_blocks, ports, duplex, prefix), fft_size,
                     frame_number, load, tdd_configuration, rnti, seed });
             }),
             "cell_id"_a, "resource_blocks"_a = 6, "ports"_a = 1, "duplex"_a = "FDD",
             "prefix"_a = "normal", "fft_size"_a = 0, "frame_number"_a = 0,
             "load"_a = 1.0, "tdd_configuration"_a = 1, "rnti"_a = 0, "seed"_a = 0)
        .def_property_readonly(
            "samp_rate",
            [](shared_generator& self) { return self.core.layout().samp_rate(); })
        .def("generate", &generate, "frames"_a = 1,
             "The next frames of 10 ms, [port, sample].")
        .def("next_grid", &next_grid,
             "The next frame's resource elements, [symbol, port, element].");

    const lte::receiver_options usual;
    py::class_<shared_receiver>(
        module, "LteReceiver",
        "Finds the LTE cells in a stream, follows them and decodes their MIBs.")
        .def(py::init([](double samp_rate, int antennas, double max_offset_hz,
                         const std::string& estimator, const std::string& detector) {
                 return std::make_unique<shared_receiver>(lte::receiver_options{
                     samp_rate, antennas, max_offset_hz, estimator, detector });
             }),
             "samp_rate"_a = usual.samp_rate, "rx_antennas"_a = usual.rx_antennas,
             "max_offset_hz"_a = usual.max_offset_hz, "estimator"_a = usual.estimator,
             "detector"_a = usual.detector)
        .def(
            "push",
            [](shared_receiver& self, const dense_array<cf32>& samples) {
                const antenna_rows given(samples, self.core.options().rx_antennas);
                return frames_of(self, [&](lte::receiver& core, const auto& handle) {
                    core.push(given.rows.data(), given.count, handle);
                });
            },
            "samples"_a,
            "Takes [antenna, sample], and returns a dict for each frame of each cell.")
        .def(
            "flush",
            [](shared_receiver& self) {
                return frames_of(self, [](lte::receiver& core, const auto& handle) {
                    core.flush(handle);
                });
            },
            "Ends the stream, and returns its last frames.")
        .def("cells", &cells_of, "A dict for each cell so far, the strongest first.")
        .def_property_readonly(
            "saw_prefix",
            [](shared_receiver& self) {
                return self.locked([](lte::receiver& core) { return core.saw_prefix(); });
            },
            "Whether OFDM with LTE's prefix was ever noticed.");
}
