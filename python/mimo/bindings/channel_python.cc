// SPDX-License-Identifier: GPL-3.0-or-later
#include "streaming.h"

#include <gnuradio/mimo/channel.h>
#include <gnuradio/mimo/dsp/frame_format.h>

#include <cmath>
#include <functional>

namespace dsp = gr::mimo::dsp;
using dsp::cf32;

namespace {

using antenna_samples = dsp::channel::antenna_samples;

//! A number or a list of numbers.
template <class T>
std::vector<T> listed(const char* field, const py::object& given)
{
    if (const auto any = py::array::ensure(given);
        std::is_floating_point_v<T> && any && any.dtype().kind() == 'c')
        throw py::value_error(
            py::str("{} is {!r:.60}: use real numbers").format(field, given));
    const auto values = dense_array<T>::ensure(given);
    if (!values || values.ndim() > 1)
        throw py::value_error(py::str("{} is {!r:.60}: use a number or a list of numbers")
                                  .format(field, given));
    return { values.data(), values.data() + values.size() };
}

std::vector<cf32> matrix_of(const py::object& given, const dsp::channel_options& options)
{
    if (given.is_none())
        return {};
    const int inputs = options.users * options.tx_antennas;
    const auto values = dense_array<cf32>::ensure(given);
    if (!values || values.ndim() < 2 || values.ndim() > 3 || values.size() == 0 ||
        values.shape(0) != options.rx_antennas || values.shape(1) != inputs)
        throw py::value_error(
            py::str("matrix is {0!r:.60}: use the shape ({1}, {2}) or ({1}, {2}, taps)")
                .format(given, options.rx_antennas, inputs));
    return { values.data(), values.data() + values.size() };
}

dense_array<cf32> shaped_taps(const std::vector<cf32>& taps,
                              const dsp::channel_options& options)
{
    const py::ssize_t rows = options.rx_antennas;
    const py::ssize_t inputs = options.users * options.tx_antennas;
    return dense_array<cf32>(
        { rows, inputs, static_cast<py::ssize_t>(taps.size()) / rows / inputs },
        taps.data());
}

struct shared_channel : guarded<dsp::channel> {
    using guarded::guarded;

    dsp::channel_options options()
    {
        return locked([](dsp::channel& channel) { return channel.options(); });
    }

    template <class Action>
    dense_array<cf32> output_of(Action action)
    {
        antenna_samples output;
        locked([&](dsp::channel& channel) { action(channel, output); });
        dense_array<cf32> result({ output.size(), output[0].size() });
        for (size_t rx = 0; rx < output.size(); ++rx)
            std::copy(output[rx].begin(), output[rx].end(),
                      result.mutable_data() + rx * output[0].size());
        return result;
    }

    dense_array<cf32> push(const dense_array<cf32>& samples, bool whole_burst)
    {
        const antenna_rows input(samples, core.inputs());
        return output_of([&](dsp::channel& channel, antenna_samples& output) {
            if (whole_burst)
                channel.start_burst();
            channel.push(input.rows.data(), input.count, output);
            if (whole_burst)
                channel.flush(output);
        });
    }
};

//! A number, or a square matrix by rows.
std::vector<cf32> correlation_of(const char* field, const py::object& given)
{
    const auto values = dense_array<cf32>::ensure(given);
    if (!values || (values.size() != 1 &&
                    (values.ndim() != 2 || values.shape(0) != values.shape(1))))
        throw py::value_error(py::str("{} is {!r:.60}: use a number or a square matrix")
                                  .format(field, given));
    return { values.data(), values.data() + values.size() };
}

std::vector<int> freeze_of(const py::object& given)
{
    if (py::isinstance<dsp::frame_format>(given))
        return dsp::symbol_lengths(given.cast<const dsp::frame_format&>());
    std::vector<int> lengths;
    if (!given.is_none())
        for (const double length : listed<double>("freeze", given)) {
            if (!(length >= 1 && length <= 1 << 30) || length != std::floor(length))
                throw py::value_error(py::str("freeze is {!r:.60}: use a frame format, "
                                              "or whole numbers of samples")
                                          .format(given));
            lengths.push_back(static_cast<int>(length));
        }
    return lengths;
}

//! Defines a constructor with the settings that the class and the block share. `make`
//! gets the options, the frequency offset as it was given, and the `Extra` arguments.
template <class... Extra, class Class, class Make, class... Names>
void define_constructor(Class& type, const char* offset_name, Make make, Names... names)
{
    const dsp::channel_options usual;
    type.def(
        py::init([=](int tx_antennas, int rx_antennas, int users, double snr_db,
                     const std::string& fading, int taps, double decay_db,
                     bool hold_fading, const py::object& matrix, const py::object& offset,
                     const py::object& clock_ppm, const py::object& delay,
                     const py::object& gain_db, const py::object& dc, double backoff_db,
                     uint64_t seed, double k_factor_db, const std::string& profile,
                     double tap_spacing, const py::object& path_delays,
                     const py::object& path_powers, const std::string& spectrum,
                     const py::object& freeze, const py::object& rx_correlation,
                     const py::object& tx_correlation, double direct_shift,
                     double clip_db, double clip_smoothness, double iq_gain_db,
                     double iq_phase_deg, Extra... extra) {
            dsp::channel_options options;
            options.tx_antennas = tx_antennas;
            options.rx_antennas = rx_antennas;
            options.users = users;
            options.snr_db = snr_db;
            options.fading = fading;
            options.taps = taps;
            options.decay_db = decay_db;
            options.hold_fading = hold_fading;
            options.matrix = matrix_of(matrix, options);
            options.clock_ppm = listed<double>("clock_ppm", clock_ppm);
            options.delay = listed<double>("delay", delay);
            options.gain_db = listed<double>("gain_db", gain_db);
            options.dc = listed<cf32>("dc", dc);
            options.backoff_db = backoff_db;
            options.seed = seed;
            options.k_factor_db = k_factor_db;
            options.profile = profile;
            options.tap_spacing = tap_spacing;
            options.path_delays = listed<double>("path_delays", path_delays);
            options.path_powers = listed<double>("path_powers", path_powers);
            options.spectrum = spectrum;
            options.freeze = freeze_of(freeze);
            options.rx_correlation = correlation_of("rx_correlation", rx_correlation);
            options.tx_correlation = correlation_of("tx_correlation", tx_correlation);
            options.direct_shift = direct_shift;
            options.clip_db = clip_db;
            options.clip_smoothness = clip_smoothness;
            options.iq_gain_db = iq_gain_db;
            options.iq_phase_deg = iq_phase_deg;
            return make(options, listed<double>(offset_name, offset), extra...);
        }),
        "tx_antennas"_a = 1, "rx_antennas"_a = 1, py::kw_only(), "users"_a = 1,
        "snr_db"_a = usual.snr_db, "fading"_a = usual.fading, "taps"_a = usual.taps,
        "decay_db"_a = usual.decay_db, "hold_fading"_a = usual.hold_fading,
        "matrix"_a = py::none(), py::arg(offset_name) = 0.0, "clock_ppm"_a = 0.0,
        "delay"_a = 0.0, "gain_db"_a = 0.0, "dc"_a = 0.0,
        "backoff_db"_a = usual.backoff_db, "seed"_a = usual.seed,
        "k_factor_db"_a = usual.k_factor_db, "profile"_a = usual.profile,
        "tap_spacing"_a = usual.tap_spacing, "path_delays"_a = py::tuple(),
        "path_powers"_a = py::tuple(), "spectrum"_a = usual.spectrum,
        "freeze"_a = py::none(), "rx_correlation"_a = 0.0, "tx_correlation"_a = 0.0,
        "direct_shift"_a = usual.direct_shift, "clip_db"_a = usual.clip_db,
        "clip_smoothness"_a = usual.clip_smoothness, "iq_gain_db"_a = usual.iq_gain_db,
        "iq_phase_deg"_a = usual.iq_phase_deg, names...);
}

template <class T>
void define_setter(py::class_<shared_channel>& type,
                   const char* field,
                   void (dsp::channel::*setter)(const std::vector<T>&))
{
    type.def(("set_" + std::string(field)).c_str(),
             [=](shared_channel& self, const py::object& given) {
                 const std::vector<T> values = listed<T>(field, given);
                 self.locked([&](dsp::channel& channel) { (channel.*setter)(values); });
             },
             py::arg(field), "Takes one value for all, or a list with one for each.");
}

template <class T, class Type>
void define_setter(Type& type,
                   const char* field,
                   void (gr::mimo::channel::*setter)(const std::vector<T>&))
{
    type.def(("set_" + std::string(field)).c_str(),
             [=](gr::mimo::channel& self, const py::object& given) {
                 (self.*setter)(listed<T>(field, given));
             },
             py::arg(field), "Takes one value for all, or a list with one for each.");
}

void bind_core(py::module& module)
{
    py::class_<shared_channel> type(module, "Channel",
                                    R"(A seeded, streaming MIMO channel.

The inputs are `users` groups of `tx_antennas`. `snr_db` is the mean power of all users over
the noise power at one receive antenna, for inputs of power 10**(-backoff_db/10).
`fading` is "none", with an optional `matrix` [rx, input] or [rx, input, tap], "rayleigh",
"rician" (with `k_factor_db`) or "two-ray". The paths are `taps`, each `tap_spacing` samples later
and `decay_db` weaker than the last; or `path_delays` and `path_powers`; or those of a `profile`
at `samp_rate`. They move with `doppler` (cycles per sample), but stand still for spans of
`freeze` samples, or for the symbols of a format that is given as `freeze`.
`rx_correlation` and `tx_correlation` take the value between neighbours, or a matrix.
`clip_db`, `clip_smoothness`, `phase_noise` (linewidth in cycles per sample), `iq_gain_db` and
`iq_phase_deg` are the radios' flaws.
`frequency_offset` (cycles per sample), `clock_ppm` (positive: the transmitter is faster),
`delay` (samples) and `gain_db` take one value or one per user; `dc`, one per antenna.)");
    define_constructor<double, double, double>(
        type, "frequency_offset",
        [](dsp::channel_options options, std::vector<double> offset, double doppler,
           double phase_noise, double samp_rate) {
            options.frequency_offset = std::move(offset);
            options.doppler = doppler;
            options.phase_noise = phase_noise;
            options.samp_rate = samp_rate;
            return std::make_unique<shared_channel>(options);
        },
        "doppler"_a = 0.0, "phase_noise"_a = 0.0, "samp_rate"_a = 0.0);
    type.def(
            "set_doppler",
            [](shared_channel& self, double doppler) {
                self.locked([=](dsp::channel& channel) { channel.set_doppler(doppler); });
            },
            "doppler"_a, "In cycles per sample.")
        .def(
            "taps_at",
            [](shared_channel& self, double time) {
                return shaped_taps(self.locked([=](dsp::channel& channel) {
                    return channel.taps_at(time);
                }),
                                   self.options());
            },
            "time"_a,
            "The true taps at an output sample, counted from the stream's first.")
        .def_property_readonly(
            "early_taps",
            [](shared_channel& self) {
                return self.locked(std::mem_fn(&dsp::channel::early_taps));
            },
            "Tap l has the delay l - early_taps.")
        .def(
            "apply",
            [](shared_channel& self, const dense_array<cf32>& samples) {
                return self.push(samples, true);
            },
            "samples"_a,
            "One burst [input, sample] in, all of its response [rx, sample] out: "
            "start_burst(), push() and flush().")
        .def(
            "push",
            [](shared_channel& self, const dense_array<cf32>& samples) {
                return self.push(samples, false);
            },
            "samples"_a, "Continues the stream, and returns the output that is complete.")
        .def(
            "flush",
            [](shared_channel& self) {
                return self.output_of(std::mem_fn(&dsp::channel::flush));
            },
            "Pushes silence until the response to all earlier input has come out.")
        .def(
            "start_burst",
            [](shared_channel& self) {
                self.locked(std::mem_fn(&dsp::channel::start_burst));
            },
            "Aligns the users again. Each burst after the first gets new fading, unless "
            "hold_fading is set.")
        .def(
            "redraw",
            [](shared_channel& self) { self.locked(std::mem_fn(&dsp::channel::redraw)); },
            "Draws new fading now.")
        .def(
            "set_snr_db",
            [](shared_channel& self, double snr_db) {
                self.locked([=](dsp::channel& channel) { channel.set_snr_db(snr_db); });
            },
            "snr_db"_a, "Infinity turns the noise off.")
        .def(
            "set_matrix",
            [](shared_channel& self, const py::object& given) {
                const std::vector<cf32> matrix = matrix_of(given, self.options());
                self.locked([&](dsp::channel& channel) { channel.set_matrix(matrix); });
            },
            "matrix"_a, "For the fading 'none'. None restores the built-in matrix.")
        .def_property_readonly(
            "taps",
            [](shared_channel& self) {
                return shaped_taps(self.locked(std::mem_fn(&dsp::channel::taps)),
                                   self.options());
            },
            "The true taps [rx, input, tap], with the gain and without the delay.")
        .def_property_readonly(
            "signal_power",
            [](shared_channel& self) {
                return self.locked(std::mem_fn(&dsp::channel::signal_power));
            },
            "The mean power at a receive antenna while all users send.")
        .def_property_readonly(
            "noise_variance",
            [](shared_channel& self) {
                return self.locked(std::mem_fn(&dsp::channel::noise_variance));
            },
            "The noise power at each receive antenna.");
    define_setter(type, "frequency_offset", &dsp::channel::set_frequency_offset);
    define_setter(type, "clock_ppm", &dsp::channel::set_clock_ppm);
    define_setter(type, "delay", &dsp::channel::set_delay);
    define_setter(type, "gain_db", &dsp::channel::set_gain_db);
    define_setter(type, "dc", &dsp::channel::set_dc);
}

void bind_block(py::module& module)
{
    using gr::mimo::channel;
    py::class_<channel, gr::block, gr::basic_block, channel::sptr> type(
        module, "channel", R"(MIMO Channel: the class Channel as a block.

Its settings are those of Channel, with frequencies as `cfo_hz`, `doppler_hz` and `phase_noise_hz`.
Bursts are marked by `length_tag`, and those of all users start together;
a burst waits up to `user_wait_s` for the
others. With `fill_idle`, noise at `samp_rate` fills the time between bursts.)");
    define_constructor<double, double, double, const std::string&, bool, double>(
        type, "cfo_hz",
        [](dsp::channel_options options, const std::vector<double>& cfo_hz,
           double doppler_hz, double phase_noise_hz, double samp_rate,
           const auto&... extra) {
            options.phase_noise = phase_noise_hz / samp_rate;
            channel::sptr block = channel::make(options, samp_rate, extra...);
            block->set_cfo_hz(cfo_hz);
            block->set_doppler_hz(doppler_hz);
            return block;
        },
        "doppler_hz"_a = 0.0, "phase_noise_hz"_a = 0.0, "samp_rate"_a = 1e6,
        "length_tag"_a = "packet_len", "fill_idle"_a = true, "user_wait_s"_a = 0.1);
    type.def("set_snr_db", &channel::set_snr_db, "snr_db"_a,
             "Infinity turns the noise off.")
        .def(
            "set_matrix",
            [](channel& self, const py::object& matrix) {
                self.set_matrix(matrix_of(matrix, self.options()));
            },
            "matrix"_a, "For the fading 'none'. None restores the built-in matrix.")
        .def("set_doppler_hz", &channel::set_doppler_hz, "doppler_hz"_a,
             "The largest Doppler shift.")
        .def("redraw", &channel::redraw, "Draws new fading now.")
        .def(
            "taps",
            [](channel& self) { return shaped_taps(self.taps(), self.options()); },
            "The true taps [rx, input, tap] of the latest burst.")
        .def("signal_power", &channel::signal_power,
             "The mean power at a receive antenna while all users send.")
        .def("noise_variance", &channel::noise_variance,
             "The noise power at each receive antenna.");
    define_setter(type, "cfo_hz", &channel::set_cfo_hz);
    define_setter(type, "clock_ppm", &channel::set_clock_ppm);
    define_setter(type, "delay", &channel::set_delay);
    define_setter(type, "gain_db", &channel::set_gain_db);
    define_setter(type, "dc", &channel::set_dc);
}

} // namespace

void bind_channel(py::module& module)
{
    module.def("fading_names", &dsp::fading_names, "The names of the fading models.");
    module.def("profile_names", &dsp::profile_names, "The names of the delay profiles.");
    module.def("spectrum_names", &dsp::spectrum_names,
               "The names of the Doppler spectra.");
    bind_core(module);
    bind_block(module);
}
