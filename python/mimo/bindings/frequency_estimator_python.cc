// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/mimo/dsp/frequency_estimator.h>

#include <algorithm>
#include <mutex>

using namespace gr::mimo::dsp;

namespace {

constexpr float largest_value = 1e12F;

class batch_estimator
{
public:
    batch_estimator(const frame_format& format,
                    const std::string& name,
                    const std::optional<std::vector<int>>& tones)
        : d_format(format),
          d_core(make_frequency_estimator(format, name)),
          d_places(tones ? places_of(*tones) : format.grid_index()),
          d_measured(d_places),
          d_rows(2, format.used_count())
    {
        std::sort(d_measured.begin(), d_measured.end());
        if (d_measured.size() < 2 ||
            std::adjacent_find(d_measured.begin(), d_measured.end()) != d_measured.end())
            throw py::value_error(
                "tones is too short or has a repeat: list two or more, each once");
        d_core->prepare(d_measured);
    }

    py::tuple
    estimate(const dense_array<cf32>& values, float noise_variance, bool successive)
    {
        const auto count = static_cast<py::ssize_t>(d_places.size());
        if (values.ndim() != 2 || values.shape(1) != count)
            throw py::value_error(py::str("values has the shape {}: use [n, {}]")
                                      .format(values.attr("shape"), count));
        if (!(noise_variance >= 0 && noise_variance < largest_value * largest_value))
            throw py::value_error(
                py::str("noise_variance is {}: use 0 to 1e24").format(noise_variance));
        const cf32* in = values.data();
        if (!std::all_of(in, in + values.size(), [](cf32 x) {
                return std::norm(x) < largest_value * largest_value;
            }))
            throw py::value_error(
                "values has a huge or invalid entry: keep them below 1e12");

        const py::ssize_t rows = values.shape(0);
        dense_array<cf32> links({ rows, py::ssize_t{ d_format.used_count() } });
        dense_array<float> variances(rows);
        cf32* out = links.mutable_data();
        float* variance = variances.mutable_data();
        {
            const py::gil_scoped_release released;
            const std::lock_guard lock(d_mutex);
            for (py::ssize_t n = 0; n < rows; ++n) {
                const grid_view link = d_rows.from(n % 2);
                std::fill_n(link.re(), 2 * link.stride, 0.0F);
                for (const int place : d_places)
                    d_rows.set(n % 2, place, *in++);
                const float noise = std::max(noise_variance, 1e-30F);
                variance[n] = successive && n > 0
                                  ? d_core->estimate_after(d_rows.from(1 - n % 2),
                                                           d_measured, link, noise)
                                  : d_core->estimate(d_measured, link, noise);
                for (const int place : d_format.grid_index())
                    *out++ = link.at(0, place);
            }
        }
        return py::make_tuple(links, variances);
    }

private:
    std::vector<int> places_of(const std::vector<int>& tones) const
    {
        const std::vector<int>& used = d_format.grid_tones();
        std::vector<int> places;
        for (const int tone : tones) {
            const auto found = std::find(used.begin(), used.end(), tone);
            if (found == used.end())
                throw py::value_error(py::str("tones has {}, which the format does not "
                                              "use: list its data or pilot tones, signed")
                                          .format(tone));
            places.push_back(static_cast<int>(found - used.begin()));
        }
        return places;
    }

    frame_format d_format;
    std::unique_ptr<frequency_estimator> d_core;
    std::vector<int> d_places;   // In the caller's order.
    std::vector<int> d_measured; // In grid order.
    tone_grid d_rows;
    std::mutex d_mutex;
};

} // namespace

void bind_frequency_estimator(py::module& module)
{
    py::class_<batch_estimator>(
        module, "FrequencyEstimator",
        "Estimates links on all used tones from noisy values on some.")
        .def(py::init<const frame_format&, const std::string&,
                      const std::optional<std::vector<int>>&>(),
             "format"_a, "name"_a = "smoothed", "tones"_a = py::none(),
             "tones are the measured ones; by default all used tones, rising.")
        .def("estimate", &batch_estimator::estimate, "values"_a, "noise_variance"_a,
             "successive"_a = false,
             "values [n, tone] -> links [n, used tone], expected error variances [n].\n"
             "With successive, the rows are one link at successive times.");
}
