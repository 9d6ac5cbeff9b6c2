// SPDX-License-Identifier: GPL-3.0-or-later
#include "batches.h"

#include <gnuradio/mimo/dsp/spread_equaliser.h>

#include <mutex>

using namespace gr::mimo::dsp;

namespace {

using shape = std::vector<py::ssize_t>;

shape shape_of(const py::array& array)
{
    return { array.shape(), array.shape() + array.ndim() };
}

//! spread::equaliser on arrays.
class array_equaliser
{
public:
    array_equaliser(int users, int branches, const std::string& name)
        : d_users(users), d_branches(branches), d_core(name, users, branches)
    {
    }

    spread::equaliser_design design(const dense_array<cf32>& taps,
                                    const dense_array<cf32>& noise)
    {
        if (taps.ndim() != 3 || taps.shape(1) != d_users || taps.shape(2) != d_branches)
            refuse("taps has the shape {}: use [lags, {}, {}]", shape_of(taps), d_users,
                   d_branches);
        require_finite("taps", taps);
        const spread::symbol_channel channel{ { taps.data(), taps.data() + taps.size() },
                                              read_noise(noise) };
        const py::gil_scoped_release released;
        const std::lock_guard lock(d_mutex);
        spread::equaliser_design result = d_core.design(channel);
        d_designed = true;
        return result;
    }

    py::tuple equalise(const dense_array<cf32>& samples,
                       const std::optional<std::string>& modulation,
                       const std::optional<dense_array<cf32>>& known,
                       std::optional<int> symbols)
    {
        if (samples.ndim() != 2 || samples.shape(0) != d_branches ||
            samples.shape(1) > max_frame_samples)
            refuse("samples has the shape {}: use [{}, up to {}]", shape_of(samples),
                   d_branches, max_frame_samples);
        const int length = static_cast<int>(samples.shape(1));
        const int count = symbols.value_or(length);
        if (count < 0 || count > length)
            refuse("symbols is {}: use 0 to {}", count, length);
        const auto runs = plan_runs(modulation, known, count);
        std::vector<const cf32*> branches(d_branches);
        for (int u = 0; u < d_branches; ++u)
            branches[u] = samples.data() + u * samples.shape(1);

        dense_array<cf32> estimates(shape{ d_users, count });
        dense_array<float> variances(shape{ d_users, count });
        cf32* next_estimate = estimates.mutable_data();
        float* next_variance = variances.mutable_data();
        {
            const py::gil_scoped_release released;
            const std::lock_guard lock(d_mutex);
            if (!d_designed)
                throw std::invalid_argument(
                    "there are no filters yet: call design() first");
            for (const auto& user : d_core.equalise(branches, length, runs)) {
                next_estimate = std::copy_n(user.symbols.data(), count, next_estimate);
                next_variance = std::copy_n(user.variances.data(), count, next_variance);
            }
        }
        return py::make_tuple(estimates, variances);
    }

private:
    std::vector<cf32> read_noise(const dense_array<cf32>& noise) const
    {
        const shape given = shape_of(noise);
        const bool coloured =
            noise.ndim() == 3 && given[1] == d_branches && given[2] == d_branches;
        if (!coloured && !given.empty() && given != shape{ d_branches })
            refuse("noise has the shape {0}: use one variance, [{1}] or [lags, {1}, {1}]",
                   given, d_branches);
        require_finite("noise", noise);
        std::vector<cf32> values(noise.data(), noise.data() + noise.size());
        if (given.empty())
            values.assign(d_branches, *noise.data());
        for (int u = 0; u < d_branches && !values.empty(); ++u)
            if (const float variance = values[coloured ? u * (d_branches + 1) : u].real();
                variance < 0)
                refuse("noise has the variance {}: use 0 or more", variance);
        return values;
    }

    std::vector<std::vector<spread::symbol_run>>
    plan_runs(const std::optional<std::string>& modulation,
              const std::optional<dense_array<cf32>>& known,
              int count) const
    {
        if (known) {
            if (known->ndim() != 2 || known->shape(0) != d_users ||
                known->shape(1) > count)
                refuse("known has the shape {}: use [{}, up to {}]", shape_of(*known),
                       d_users, count);
            require_finite("known", *known);
        }
        const int training = known ? static_cast<int>(known->shape(1)) : 0;
        const constellation* points =
            modulation ? &constellation::named(*modulation) : nullptr;
        std::vector<std::vector<spread::symbol_run>> runs(d_users);
        for (int user = 0; user < d_users; ++user)
            runs[user] = { { training, nullptr,
                             known ? known->data() + user * training : nullptr },
                           { count - training, points } };
        return runs;
    }

    int d_users, d_branches;
    spread::equaliser d_core;
    bool d_designed = false;
    std::mutex d_mutex;
};

auto each_user(double spread::user_quality::*field)
{
    return [field](const spread::equaliser_design& design) {
        std::vector<double> values;
        values.reserve(design.users.size());
        for (const spread::user_quality& user : design.users)
            values.push_back(user.*field);
        return to_array(values);
    };
}

dense_array<cf32> response_of(const spread::equaliser_design& design)
{
    const auto users = static_cast<py::ssize_t>(design.users.size());
    const auto lags = static_cast<py::ssize_t>(design.response.size()) / (users * users);
    return dense_array<cf32>(shape{ lags, users, users }, design.response.data());
}

} // namespace

void bind_spread_equaliser(py::module& module)
{
    using spread::equaliser_design;
    using spread::user_quality;

    module.def("spread_equaliser_names", &spread::equaliser_names,
               "The equalisers of the spread-spectrum uplink. The first is the default.");
    py::class_<equaliser_design>(
        module, "SpreadDesign",
        "What a SpreadEqualiser's filters give each user, if all feedback is right.")
        .def_property_readonly("mse", each_user(&user_quality::mse),
                               "Before the division by the gain.")
        .def_property_readonly("gain", each_user(&user_quality::gain))
        .def_property_readonly("sinr", each_user(&user_quality::sinr), "Not in dB.")
        .def_property_readonly("noise_variance", each_user(&user_quality::noise_variance),
                               "The part of mse that is noise.")
        .def_property_readonly("response", &response_of,
                               "[lag, from user, to user], with feedback.")
        .def_readonly("response_centre", &equaliser_design::response_centre)
        .def_readonly("order", &equaliser_design::order,
                      "The users who are not silent, in the order of their decisions.")
        .def_readonly("iterations", &equaliser_design::iterations)
        .def_readonly("fell_back", &equaliser_design::fell_back,
                      "A factorisation failed, so the equaliser is the linear one.");
    py::class_<array_equaliser>(module, "SpreadEqualiser",
                                "Separates users from symbol-rate branches.")
        .def(py::init<int, int, const std::string&>(), "users"_a, "branches"_a,
             "name"_a = spread::equaliser_names().front())
        .def(
            "design", &array_equaliser::design, "taps"_a, "noise"_a,
            "Makes the filters for taps [lag, user, branch]. noise is one variance, one\n"
            "for each branch, or [lag, u, w] = E v_u[n] conj(v_w[n - lag]).")
        .def(
            "equalise", &array_equaliser::equalise, "samples"_a, "modulation"_a = "qpsk",
            "known"_a = py::none(), "symbols"_a = py::none(),
            "Takes samples [branch, time], and returns estimates with unit gain and "
            "their\n"
            "error variances, both [user, symbol]. known [user, symbol] is fed back for\n"
            "the first symbols, and decisions for the rest; with modulation None, the\n"
            "estimates themselves. Users fall silent after `symbols` symbols.");
}
