// SPDX-License-Identifier: GPL-3.0-or-later
#include "lte_cells.h"
#include "streaming.h"

#include <gnuradio/mimo/dsp/lte_signals.h>
#include <gnuradio/mimo/dsp/lte_sounder.h>

using gr::mimo::dsp::cf32;

namespace {

using shared_sounder = guarded<lte::sounder>;

template <class T>
T field(const py::dict& frame, const char* key)
{
    try {
        if (frame.contains(key))
            return frame[key].cast<T>();
    } catch (const py::cast_error&) {
    }
    throw py::value_error(
        py::str("a frame has no valid {}: give the dicts of an LteReceiver").format(key));
}

lte::cell_frame frame_of(const py::dict& given)
{
    lte::cell_frame frame;
    frame.cell =
        cell_of(field<int>(given, "cell_id"), field<int>(given, "resource_blocks"),
                field<int>(given, "ports"), field<std::string>(given, "duplex"),
                field<std::string>(given, "prefix"));
    frame.start = field<double>(given, "start");
    frame.frame_number = field<int>(given, "frame_number");
    frame.cfo_hz = field<double>(given, "cfo_hz");
    frame.clock_ppm = field<double>(given, "clock_ppm");
    return frame;
}

py::dict sounding_of(const lte::sounded_frame& frame)
{
    const size_t slots = frame.slots.size(), antennas = frame.noise.size();
    const size_t ports = frame.cell.ports, tones = 12 * size_t(frame.sounded_blocks);
    const auto matrices = [&](const std::vector<cf32>& values) {
        return dense_array<cf32>({ slots, tones, antennas, ports }, values.data());
    };
    py::dict made(**dict_of(frame.cell), "sounded_blocks"_a = frame.sounded_blocks,
                  "frame_number"_a = frame.frame_number, "segment"_a = frame.segment,
                  "cfo_hz"_a = frame.cfo_hz, "clock_ppm"_a = frame.clock_ppm,
                  "noise"_a = to_array(frame.noise), "slot"_a = to_array(frame.slots),
                  "time_s"_a = to_array(frame.times), "phase"_a = to_array(frame.phases),
                  "power"_a =
                      dense_array<float>({ slots, antennas, ports }, frame.power.data()),
                  "channel"_a = matrices(frame.channel));
    // A sounder is not told of the PHICH.
    made.attr("pop")("phich_duration");
    made.attr("pop")("phich_resource");
    if (!frame.references.empty())
        made["references"] = matrices(frame.references);
    return made;
}

template <class Action>
py::list
soundings_of(shared_sounder& self, const std::vector<py::dict>& given, Action action)
{
    std::vector<lte::cell_frame> frames;
    frames.reserve(given.size());
    for (const py::dict& frame : given)
        frames.push_back(frame_of(frame));
    std::vector<lte::sounded_frame> results;
    self.locked([&](lte::sounder& core) {
        action(core, frames,
               [&](const lte::sounded_frame& frame) { results.push_back(frame); });
    });
    py::list list;
    for (lte::sounded_frame& frame : results)
        list.append(sounding_of(std::exchange(frame, {})));
    return list;
}

std::vector<int> reference_elements(
    int cell_id, int resource_blocks, const std::string& prefix, int port, int symbol)
{
    constexpr int user_port = 5;
    const lte::cell cell = cell_of(cell_id, resource_blocks, 1, "FDD", prefix);
    const int symbols =
        lte::numerology(lte::narrow_fft_size, cell.extended_prefix).frame_symbols();
    if (port != user_port && (port < 0 || port >= lte::max_ports))
        throw py::value_error(py::str("port is {}: use 0 to 3, or 5").format(port));
    if (symbol < 0 || symbol >= symbols)
        throw py::value_error(
            py::str("symbol is {}: use 0 to {}").format(symbol, symbols - 1));
    return (port == user_port ? lte::user_reference(cell, 1, symbol)
                              : lte::cell_reference(cell, port, symbol))
        .elements;
}

} // namespace

void bind_lte_sounder(py::module& module)
{
    const lte::sounder_options usual;
    py::class_<shared_sounder>(
        module, "LteSounder",
        "Measures the channels of the cells that an LteReceiver finds in a stream.")
        .def(py::init([](double samp_rate, int antennas, const std::string& estimator,
                         bool keep_references) {
                 return std::make_unique<shared_sounder>(lte::sounder_options{
                     samp_rate, antennas, estimator, keep_references });
             }),
             "samp_rate"_a = usual.samp_rate, "rx_antennas"_a = usual.rx_antennas,
             "estimator"_a = usual.estimator, "keep_references"_a = usual.keep_references)
        .def(
            "push",
            [](shared_sounder& self, const dense_array<cf32>& samples,
               const std::vector<py::dict>& frames) {
                const antenna_rows given(samples, self.core.options().rx_antennas);
                return soundings_of(
                    self, frames,
                    [&](lte::sounder& core, const auto& found, const auto& handle) {
                        core.push(given.rows.data(), given.count, found, handle);
                    });
            },
            "samples"_a, "frames"_a,
            "Takes [antenna, sample] and the frames that the receiver gave for them.\n"
            "Returns a dict for each frame of each cell that is now complete.")
        .def(
            "flush",
            [](shared_sounder& self, const std::vector<py::dict>& frames) {
                return soundings_of(
                    self, frames,
                    [](lte::sounder& core, const auto& found, const auto& handle) {
                        core.flush(found, handle);
                    });
            },
            "frames"_a,
            "Takes the frames of the receiver's flush(), and ends the stream.");

    module.def(
        "lte_tone_plan",
        [](int resource_blocks, const std::string& prefix) {
            return lte::sounding_tone_plan(
                resource_blocks, is_second("prefix", prefix, "normal", "extended"));
        },
        "resource_blocks"_a, "prefix"_a = "normal",
        "A FrameFormat for FrequencyEstimator, whose tones are LTE's resource elements.");
    module.def("lte_reference_elements", &reference_elements, "cell_id"_a,
               "resource_blocks"_a, "prefix"_a, "port"_a, "symbol"_a,
               "Which resource elements of a frame's symbol hold a port's reference\n"
               "signal. Ports 0 to 3 are cell-specific, and 5 is UE-specific.");
}
