// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/mimo/dsp/link_simulator.h>

#include <mutex>

using namespace gr::mimo::dsp;

namespace {

struct shared_simulator {
    shared_simulator(const frame_format& format, const simulation_options& options)
        : core(format, options)
    {
    }

    link_simulator core;
    std::mutex mutex;
};

void take_measured(const dense_array<cf32>& values, simulation_options& options)
{
    if (values.ndim() != 4)
        throw py::value_error("measured must have the shape [packet, tone, rx, tx]");
    options.measured.assign(values.data(), values.data() + values.size());
    options.measured_tones = static_cast<int>(values.shape(1));
}

simulation_options options_of(const py::dict& given)
{
    simulation_options options;
    const py::dict left = given.attr("copy")();
    const auto take = [&](const char* key, auto& value) {
        if (left.contains(key))
            value = left.attr("pop")(key).cast<std::decay_t<decltype(value)>>();
    };
    take("level", options.level);
    take("modulation", options.modulation);
    take("code", options.code);
    take("packet_size", options.packet_size);
    take("rx_antennas", options.channel.rx_antennas);
    take("snr_db", options.channel.snr_db);
    take("backoff_db", options.channel.backoff_db);
    take("fading", options.channel.fading);
    take("taps", options.channel.taps);
    take("decay_db", options.channel.decay_db);
    take("k_factor_db", options.channel.k_factor_db);
    take("profile", options.channel.profile);
    take("tap_spacing", options.channel.tap_spacing);
    take("path_delays", options.channel.path_delays);
    take("path_powers", options.channel.path_powers);
    take("samp_rate", options.channel.samp_rate);
    take("doppler", options.channel.doppler);
    take("spectrum", options.channel.spectrum);
    take("rx_correlation", options.channel.rx_correlation);
    take("tx_correlation", options.channel.tx_correlation);
    take("direct_shift", options.channel.direct_shift);
    take("clip_db", options.channel.clip_db);
    take("clip_smoothness", options.channel.clip_smoothness);
    take("phase_noise", options.channel.phase_noise);
    take("iq_gain_db", options.channel.iq_gain_db);
    take("iq_phase_deg", options.channel.iq_phase_deg);
    take("within_symbol", options.within_symbol);
    take("symbol_correlation", options.symbol_correlation);
    take("frequency_offset", options.channel.frequency_offset);
    take("clock_ppm", options.channel.clock_ppm);
    take("delay", options.channel.delay);
    take("gain_db", options.channel.gain_db);
    take("loader", options.loader);
    take("loader_delay", options.loader_delay);
    take("loader_reports", options.loader_reports);
    take("precoder", options.precoder);
    take("precoder_knowledge", options.precoder_knowledge);
    take("precoder_delay", options.precoder_delay);
    take("tx_antennas", options.tx_antennas);
    take("transfer", options.transfer);
    take("prior_information", options.prior_information);
    take("estimator", options.receiver.estimator);
    take("ideal_reference", options.ideal_reference);
    take("reference_symbols", options.reference_symbols);
    take("tracker", options.receiver.tracker);
    take("detector", options.receiver.detector);
    take("iterations", options.receiver.iteration.iterations);
    take("equaliser", options.receiver.equaliser);
    take("feedback", options.receiver.iteration.feedback);
    take("decoder_iterations", options.receiver.iteration.decoder_iterations);
    take("early_stop", options.receiver.iteration.early_stop);
    if (left.contains("measured"))
        take_measured(left.attr("pop")("measured"), options);
    if (!left.empty())
        throw py::value_error(py::str("{!r} is not a setting of a simulated link")
                                  .format(left.begin()->first));
    return options;
}

py::dict run(shared_simulator& self, uint32_t seed, uint32_t first_frame, uint32_t frames)
{
    simulation_result result;
    {
        const py::gil_scoped_release released;
        const std::lock_guard lock(self.mutex);
        result = self.core.run(seed, first_frame, frames);
    }
    py::dict ratios;
    for (const auto& [name, sums] : result.ratios)
        ratios[name.c_str()] =
            py::make_tuple(sums.x, sums.n, sums.xx, sums.xn, sums.nn, sums.hits);
    return py::dict("frames"_a = frames, "ratios"_a = ratios,
                    "cpu_seconds"_a = result.cpu_seconds,
                    "receiver_cpu_seconds"_a = result.receiver_cpu_seconds);
}

} // namespace

void bind_sim(py::module& module)
{
    module.def("simulation_level_names", &simulation_level_names);
    module.def("transfer_names", &transfer_names);

    py::class_<shared_simulator>(
        module, "LinkSimulator",
        "Sends random packets over one simulated link. gnuradio.mimo.sim is built on it.")
        .def(py::init([](const frame_format& format, const py::kwargs& settings) {
                 const simulation_options options = options_of(settings);
                 const py::gil_scoped_release released;
                 return std::make_unique<shared_simulator>(format, options);
             }),
             "format"_a)
        .def("run", &run, "seed"_a, "first_frame"_a, "frames"_a,
             "Each of the result's ratios holds the sums over frames of x, n, x x, x n "
             "and\n"
             "n n, and the number of frames in which x was not zero.")
        .def_property_readonly(
            "packet_size", [](const shared_simulator& s) { return s.core.packet_size(); })
        .def_property_readonly(
            "tone_bits", [](const shared_simulator& s) { return s.core.tone_bits(); })
        .def_property_readonly(
            "code_rate", [](const shared_simulator& s) { return s.core.code_rate(); });
}
