// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/mimo/dsp/constellation.h>
#include <gnuradio/mimo/dsp/ici_equaliser.h>

#include <cmath>
#include <mutex>

using namespace gr::mimo::dsp;

namespace {

//! ici_equaliser on a payload in arrays, whose used tones are by rising frequency.
class array_equaliser
{
public:
    array_equaliser(const frame_format& format, int rx_antennas, const std::string& name)
        : d_format(format), d_antennas(rx_antennas), d_core(format, rx_antennas, name)
    {
    }

    int bases() const { return d_core.bases(); }

    py::tuple equalise(const dense_array<cf32>& tones,
                       const dense_array<cf32>& channel,
                       float noise_variance,
                       const std::optional<dense_array<cf32>>& variation,
                       const std::string& modulation,
                       int advance)
    {
        const py::ssize_t symbols = tones.ndim() == 3 ? tones.shape(0) : 1;
        const py::ssize_t used = d_format.used_count(),
                          streams = d_format.total_antennas();
        const shape tones_shape{ symbols, d_antennas, used };
        const shape channel_shape{ symbols, d_antennas, streams, used };
        require("tones", tones, tones_shape);
        require("channel", channel, channel_shape);
        const int varying = variation ? std::max(0, bases() - 1) : 0;
        if (variation)
            require("variation", *variation,
                    { varying, symbols, d_antennas, streams, used });
        if (!std::isfinite(noise_variance) || noise_variance < 0)
            throw py::value_error(
                py::str("noise_variance is {}: use a finite number from 0")
                    .format(noise_variance));

        received_frame frame = announce(static_cast<int>(symbols), modulation, advance);
        frame.noise_variance.assign(d_antennas, noise_variance);
        const size_t lead = d_format.training_windows() * d_antennas;
        frame.tones = to_grid(tones.data(), symbols * d_antennas, lead);
        const size_t links = symbols * d_antennas * streams;
        frame.varying_channel = to_grid(channel.data(), links);
        std::vector<tone_grid> known(varying);
        for (int p = 0; p < varying; ++p)
            known[p] = to_grid(variation->data() + p * channel.size(), links);
        {
            const py::gil_scoped_release released;
            const std::lock_guard lock(d_mutex);
            if (variation)
                d_core.process(frame, known);
            else
                d_core.process(frame);
        }
        return py::make_tuple(from_grid(frame.tones.from(lead), tones_shape),
                              from_grid(frame.varying_channel.from(0), channel_shape),
                              to_array(frame.noise_variance));
    }

private:
    using shape = std::vector<py::ssize_t>;

    static void
    require(const char* name, const dense_array<cf32>& array, const shape& wanted)
    {
        if (const shape given(array.shape(), array.shape() + array.ndim());
            given != wanted)
            throw py::value_error(
                py::str("{} has the shape {}: use {}").format(name, given, wanted));
        for (py::ssize_t i = 0; i < array.size(); ++i)
            if (!std::isfinite(std::norm(array.data()[i])))
                throw py::value_error(py::str("{} holds {}: use finite values below 1e19")
                                          .format(name, array.data()[i]));
    }

    received_frame announce(int symbols, const std::string& modulation, int advance) const
    {
        received_frame frame;
        frame.rx_antennas = d_antennas;
        frame.payload_symbols = symbols;
        frame.window_advance.assign(d_format.training_windows() + symbols, advance);
        for (int user = 0; user < d_format.users(); ++user) {
            frame_report& report = frame.users.emplace_back().report;
            report.user = user;
            report.payload_symbols = symbols;
            report.header.emplace().modulation = constellation::named(modulation).name();
        }
        return frame;
    }

    tone_grid to_grid(const cf32* values, size_t rows, size_t first = 0) const
    {
        tone_grid grid(first + rows, d_format.used_count());
        for (size_t row = first; row < grid.rows(); ++row)
            for (const int k : d_format.grid_index())
                grid.set(row, k, *values++);
        return grid;
    }

    dense_array<cf32> from_grid(const_grid_view grid, const shape& wanted) const
    {
        dense_array<cf32> array(wanted);
        cf32* values = array.mutable_data();
        for (py::ssize_t row = 0; row < array.size() / wanted.back(); ++row)
            for (const int k : d_format.grid_index())
                *values++ = grid.at(row, k);
        return array;
    }

    frame_format d_format;
    int d_antennas;
    ici_equaliser d_core;
    std::mutex d_mutex;
};

} // namespace

void bind_ici(py::module& module)
{
    module.def("equaliser_names", &equaliser_names);
    py::class_<array_equaliser>(module, "IciEqualiser",
                                "Removes inter-carrier interference from a payload.")
        .def(py::init([](const frame_format& format, int rx_antennas,
                         const std::string& name) {
                 if (rx_antennas < 1 || rx_antennas > max_rx_antennas)
                     throw py::value_error(py::str("rx_antennas is {}: use 1 to {}")
                                               .format(rx_antennas, max_rx_antennas));
                 return std::make_unique<array_equaliser>(format, rx_antennas, name);
             }),
             "format"_a, "rx_antennas"_a, "name"_a)
        .def_property_readonly("bases", &array_equaliser::bases)
        .def("equalise", &array_equaliser::equalise, "tones"_a, "channel"_a,
             "noise_variance"_a, "variation"_a = py::none(), "modulation"_a = "qpsk",
             "advance"_a = 0,
             "Takes tones [symbol, rx, used tone] and each symbol's mean channel\n"
             "[symbol, rx, tx, used tone]. variation stacks the coefficients of the "
             "bases\n"
             "from 1 on; without it they are estimated. advance is how many samples "
             "early\n"
             "the windows were cut. Returns tones, a channel and each antenna's noise\n"
             "variance for a detector.");
}
