// SPDX-License-Identifier: GPL-3.0-or-later
#include "streaming.h"

#include <gnuradio/mimo/cyclic_prefix_sync.h>

#include <variant>

namespace dsp = gr::mimo::dsp;
using dsp::cf32;

namespace {

using prefix_lengths = std::variant<std::vector<int>, int>;
using symbol = dsp::synced_symbols::symbol;

dsp::cyclic_prefix_options options_of(
    int fft_size, const prefix_lengths& prefix, int antennas, int average, bool remove_dc)
{
    const int* single = std::get_if<int>(&prefix);
    return { fft_size, single ? std::vector<int>{ *single } : std::get<0>(prefix),
             antennas, average, remove_dc };
}

py::dict dict_of(const dsp::cyclic_prefix_estimate& estimate)
{
    return py::dict("cfo"_a = estimate.cfo, "clock_ppm"_a = estimate.clock_ppm,
                    "correlation"_a = estimate.correlation, "locked"_a = estimate.locked);
}

template <class Field>
py::array column(const std::vector<symbol>& symbols, Field field)
{
    dense_array<decltype(field(symbol{}))> values(
        static_cast<py::ssize_t>(symbols.size()));
    std::transform(symbols.begin(), symbols.end(), values.mutable_data(), field);
    return std::move(values);
}

py::dict dict_of(const dsp::synced_symbols& output, size_t fft_size)
{
    const std::vector<symbol>& all = output.symbols;
    dense_array<cf32> samples({ output.samples.size(), all.size(), fft_size });
    cf32* next = samples.mutable_data();
    for (const auto& antenna : output.samples)
        next = std::copy(antenna.begin(), antenna.end(), next);
    return py::dict(
        "symbols"_a = samples,
        "symbol_start"_a = column(all, [](const symbol& s) { return s.start; }),
        "prefix_index"_a = column(all, [](const symbol& s) { return s.prefix_index; }),
        "cfo"_a = column(all, [](const symbol& s) { return s.estimate.cfo; }),
        "clock_ppm"_a = column(all, [](const symbol& s) { return s.estimate.clock_ppm; }),
        "correlation"_a =
            column(all, [](const symbol& s) { return s.estimate.correlation; }),
        "locked"_a = column(all, [](const symbol& s) { return s.estimate.locked; }));
}

using shared_sync = guarded<dsp::cyclic_prefix_sync>;

py::dict push(shared_sync& self, const dense_array<cf32>& samples)
{
    const dsp::cyclic_prefix_options& options = self.core.options();
    const antenna_rows input(samples, options.rx_antennas);
    dsp::synced_symbols output;
    self.locked([&](auto& sync) { sync.push(input.rows.data(), input.count, output); });
    return dict_of(output, options.fft_size);
}

py::dict flush(shared_sync& self)
{
    dsp::synced_symbols output;
    self.locked([&](auto& sync) { sync.flush(output); });
    return dict_of(output, self.core.options().fft_size);
}

} // namespace

void bind_cyclic_prefix(py::module& module)
{
    const dsp::cyclic_prefix_options usual;
    const char* const about_average = "Sets the estimates' time constant, in symbols.";

    py::class_<shared_sync>(
        module, "CyclicPrefixSync",
        R"(Blind timing and fractional frequency offset for continuous OFDM.

`cyclic_prefix` is one length or a pattern that repeats. `average` is the time constant of the
estimates in symbols. `remove_dc` takes each antenna's DC out of the symbols.)")
        .def(py::init([](int fft_size, const prefix_lengths& prefix, int antennas,
                         int average, bool remove_dc) {
                 return std::make_unique<shared_sync>(
                     options_of(fft_size, prefix, antennas, average, remove_dc));
             }),
             "fft_size"_a, "cyclic_prefix"_a, "rx_antennas"_a = 1, py::kw_only(),
             "average"_a = usual.average, "remove_dc"_a = usual.remove_dc)
        .def("push", &push, "samples"_a,
             "Takes [antenna, sample]. Returns a dict with `symbols` [antenna, symbol, "
             "fft_size] and, by symbol, `symbol_start`, `prefix_index`, `cfo`, "
             "`clock_ppm`, "
             "`correlation` and `locked`.")
        .def("flush", &flush,
             "Returns the symbols that are left, and begins a new stream.")
        .def(
            "set_average",
            [](shared_sync& self, int symbols) {
                self.locked([=](auto& sync) { sync.set_average(symbols); });
            },
            "symbols"_a, about_average)
        .def(
            "estimate",
            [](shared_sync& self) {
                return dict_of(self.locked([](auto& sync) { return sync.estimate(); }));
            },
            "The latest `cfo`, `clock_ppm`, `correlation` and `locked`.");

    using block = gr::mimo::cyclic_prefix_sync;
    py::class_<block, gr::block, gr::basic_block, block::sptr>(
        module, "cyclic_prefix_sync",
        "Cyclic-Prefix Sync: the class CyclicPrefixSync as a block, with one vector of "
        "fft_size per symbol and antenna, and the message port `estimate`.")
        .def(py::init([](int fft_size, const prefix_lengths& prefix, int antennas,
                         int average, bool remove_dc, double samp_rate) {
                 return block::make(
                     options_of(fft_size, prefix, antennas, average, remove_dc),
                     samp_rate);
             }),
             "fft_size"_a, "cyclic_prefix"_a, "rx_antennas"_a = 1, py::kw_only(),
             "average"_a = usual.average, "remove_dc"_a = usual.remove_dc,
             "samp_rate"_a = 1.0)
        .def("set_average", &block::set_average, "symbols"_a, about_average)
        .def(
            "cfo", [](const block& self) { return self.estimate().cfo; },
            "The fractional frequency offset in subcarrier spacings.")
        .def("cfo_hz", &block::cfo_hz, "The same in hertz.")
        .def(
            "clock_ppm", [](const block& self) { return self.estimate().clock_ppm; },
            "Positive if the transmitter's sample clock is faster.")
        .def(
            "correlation", [](const block& self) { return self.estimate().correlation; },
            "Between prefix and symbol end, from 0 to 1.")
        .def(
            "locked", [](const block& self) { return self.estimate().locked; },
            "Whether the correlation is too strong to be chance.");
}
