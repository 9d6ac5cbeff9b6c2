// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/time/tap_predictor.h"

#include "base/names.h"
#include "base/row_ops.h"
#include "estimation/time/doppler_spectrum.h"
#include "estimation/time/predictor_kernels.h"
#include "estimation/time/symmetric_eigen.h"

#include <algorithm>
#include <numeric>

namespace gr::mimo::dsp {
namespace {

using prediction::step;

// Steps over which a tap's power is averaged.
constexpr int power_memory = 256;

// What RLS starts from, over the taps' mean power: Muenster's 0.1 for 12 taps of 512.
constexpr float rls_start_share = 2e-3F;

//! Keeps the past and the taps' power, and applies the coefficients, which start as
//! `hold`.
class linear_predictor : public tap_predictor
{
public:
    linear_predictor(int order, int memory) : d_order(order), d_memory(memory) {}

    void start(int taps, double doppler) override
    {
        d_doppler = doppler;
        d_seen = 0;
        d_newest = d_memory;
        d_past.reset(2 * d_memory, taps);
        d_power.assign(padded(taps), 0);
        d_coefficients.reset(d_order, taps);
        std::fill_n(d_coefficients.from(0).re(), taps, 1.0F);
    }

    void predict(const_grid_view noisy, float noise_variance, grid_view next) override
    {
        const int taps = d_past.tones();
        if (d_newest == 0) {
            d_newest = d_memory;
            std::copy(d_past.from(0).re(), d_past.from(d_memory).re(),
                      d_past.from(d_memory).re());
        }
        const grid_view past = d_past.from(--d_newest);
        std::copy_n(noisy.re(), taps, past.re());
        std::copy_n(noisy.im(), taps, past.im());
        ++d_seen;
        prediction::average_power(past, 1.0F / std::min(d_seen, power_memory), taps,
                                  d_power.data());
        advance({ past, std::min(d_seen, d_memory), d_order, taps }, noise_variance,
                next);
    }

protected:
    virtual void adapt(const step& /*now*/, float /*noise*/, grid_view /*c*/) {}

    virtual void advance(const step& now, float noise, grid_view next)
    {
        adapt(now, noise, d_coefficients.from(0));
        row::combine(now.past, d_coefficients.from(0), d_order, now.taps, next);
    }

    float mean_power(int taps) const
    {
        return std::accumulate(d_power.begin(), d_power.begin() + taps, 0.0F) / taps;
    }

    double d_doppler = 0;
    int d_seen = 0;
    simd_vector<float> d_power; // With the noise.

private:
    int d_order;
    int d_memory;
    int d_newest = 0; // The past grows downwards, and is moved up when it gets to row 0.
    tone_grid d_past;
    tone_grid d_coefficients;
};

class fixed_predictor : public linear_predictor
{
public:
    explicit fixed_predictor(std::vector<cf32> values)
        : linear_predictor(static_cast<int>(values.size()),
                           static_cast<int>(values.size())),
          d_values(std::move(values))
    {
    }

private:
    void adapt(const step& now, float, grid_view c) override
    {
        for (int i = 0; i < now.order && d_seen == now.order; ++i) {
            std::fill_n(c.re(i), now.taps, d_values[i].real());
            std::fill_n(c.im(i), now.taps, d_values[i].imag());
        }
    }

    std::vector<cf32> d_values;
};

//! For Jakes' spectrum and each tap's power, or robustly for a flat one and their mean.
class wiener_predictor : public linear_predictor
{
public:
    wiener_predictor(int order, bool robust)
        : linear_predictor(order, order), d_robust(robust), d_modes(order + 1)
    {
    }

private:
    void adapt(const step& now, float noise, grid_view c) override
    {
        if (d_robust)
            d_mean_power.assign(padded(now.taps), mean_power(now.taps));
        prediction::wiener(modes(now.rows), (d_robust ? d_mean_power : d_power).data(),
                           noise, { now.past, now.rows, now.rows, now.taps }, c);
    }

    const float* modes(int order)
    {
        if (std::exchange(d_designed_for, d_doppler) != d_doppler)
            for (std::vector<float>& stale : d_modes)
                stale.clear();
        std::vector<float>& made = d_modes[order];
        if (!made.empty())
            return made.data();

        std::vector<double> lags(order + 1);
        for (int lag = 0; lag <= order; ++lag)
            lags[lag] = fading_correlation(d_robust ? doppler_spectrum::flat
                                                    : doppler_spectrum::jakes,
                                           d_doppler * lag);
        const symmetric_eigen eigen(order, [&](int i, int j) { return lags[i - j]; });
        for (int i = 0; i < order; ++i) {
            const double* vector = eigen.vector(i);
            made.push_back(static_cast<float>(std::max(eigen.value(i), 0.0)));
            made.push_back(static_cast<float>(
                std::inner_product(vector, vector + order, &lags[1], 0.0)));
            made.insert(made.end(), vector, vector + order);
        }
        return made.data();
    }

    bool d_robust;
    double d_designed_for = -1;
    std::vector<std::vector<float>> d_modes; // By the rows at hand.
    simd_vector<float> d_mean_power;
};

class burg_predictor : public linear_predictor
{
public:
    using linear_predictor::linear_predictor;

private:
    // A fit needs two rows for each coefficient.
    void adapt(const step& now, float, grid_view c) override
    {
        prediction::burg(
            { now.past, now.rows, std::min(now.order, now.rows / 2), now.taps }, c);
    }
};

class nlms_predictor : public linear_predictor
{
public:
    nlms_predictor(int order, float step_size)
        : linear_predictor(order, order + 1), d_step_size(step_size)
    {
    }

private:
    void adapt(const step& now, float noise, grid_view c) override
    {
        if (now.rows > now.order)
            prediction::nlms(now, d_step_size, noise, c);
    }

    float d_step_size;
};

class rls_predictor : public linear_predictor
{
public:
    rls_predictor(int order, float forgetting, bool ensemble)
        : linear_predictor(order, order + 1),
          d_forgetting(forgetting),
          d_ensemble(ensemble)
    {
    }

private:
    void adapt(const step& now, float, grid_view c) override
    {
        const int size = now.order + 1;
        if (d_seen == 1) {
            d_factor.reset(now.order * size, now.taps);
            d_work.reset(size, now.taps);
            const float root = std::sqrt(rls_start_share * mean_power(now.taps));
            for (int i = 0; i < now.order; ++i)
                std::fill_n(d_factor.from(i * size + i).re(), now.taps, root);
            std::fill_n(d_factor.from(now.order).re(), now.taps, root);
        }
        if (now.rows == size)
            prediction::rls(now, d_forgetting, d_ensemble, d_factor.from(0),
                            d_work.from(0), c);
    }

    float d_forgetting;
    bool d_ensemble;
    tone_grid d_factor;
    tone_grid d_work;
};

//! Order 1 is Ancora's model (section 2.5.3). Order 2 is a damped swing at the root mean
//! square Doppler shift, which also knows a tap's slope.
class kalman_predictor : public linear_predictor
{
public:
    explicit kalman_predictor(int order) : linear_predictor(1, 1), d_swings(order == 2) {}

private:
    void advance(const step& now, float noise, grid_view next) override
    {
        if (d_seen == 1) {
            d_state.reset(prediction::kalman_rows, now.taps);
            d_model = model();
        }
        prediction::kalman(d_model, d_power.data(), noise, now, d_seen == 1,
                           d_state.from(0));
        row::scale(d_state.from(prediction::value_row), 1, now.taps, next);
    }

    prediction::motion model() const
    {
        const double angle = 2 * pi * d_doppler, radius = std::exp(-0.1 * angle - 1e-9);
        const double a1 = d_swings
                              ? 2 * radius * std::cos(angle / std::sqrt(2))
                              : fading_correlation(doppler_spectrum::jakes, d_doppler);
        const double a2 = d_swings ? -radius * radius : 0;
        const double neighbours = a1 / (1 - a2);
        return { static_cast<float>(a1 + a2 - 1), static_cast<float>(-a2),
                 static_cast<float>((1 - a2 * a2) * (1 - neighbours * neighbours)),
                 static_cast<float>(1 - neighbours) };
    }

    bool d_swings;
    prediction::motion d_model{};
    tone_grid d_state;
};

using predictor_ptr = std::unique_ptr<tap_predictor>;

template <bool Robust>
predictor_ptr make_wiener(method_settings& settings)
{
    return std::make_unique<wiener_predictor>(
        settings.integer("order", 4, 1, prediction::most_wiener_order), Robust);
}

int adaptive_order(method_settings& settings)
{
    return settings.integer("order", 4, 1, prediction::most_adaptive_order);
}

struct table_entry {
    const char* name;
    predictor_ptr (*make)(method_settings&);
};

constexpr table_entry table[] = {
    { "hold", [](method_settings&) { return make_fixed_predictor({ 1.0F }); } },
    { "wiener", make_wiener<false> },
    { "robust", make_wiener<true> },
    { "burg",
      [](method_settings& settings) -> predictor_ptr {
          const int order = adaptive_order(settings);
          return std::make_unique<burg_predictor>(
              order,
              settings.integer("window", 64, 2 * order, prediction::most_burg_window));
      } },
    { "nlms",
      [](method_settings& settings) -> predictor_ptr {
          const int order = adaptive_order(settings);
          return std::make_unique<nlms_predictor>(order,
                                                  settings.real("step", 0.5, 0, 1.5));
      } },
    { "rls",
      [](method_settings& settings) -> predictor_ptr {
          const int order = adaptive_order(settings);
          const double forgetting = settings.real("forgetting", 0.95, 0.5, 0.9999);
          return std::make_unique<rls_predictor>(
              order, forgetting, settings.choice("average", { "tap", "ensemble" }) == 1);
      } },
    { "kalman",
      [](method_settings& settings) -> predictor_ptr {
          return std::make_unique<kalman_predictor>(settings.integer("order", 2, 1, 2));
      } },
};

} // namespace

const std::vector<std::string>& tap_predictor_names()
{
    static const std::vector<std::string> names = names_in(table);
    return names;
}

predictor_ptr make_tap_predictor(const std::string& name, method_settings& settings)
{
    return table[index_of(tap_predictor_names(), name, "predictor")].make(settings);
}

predictor_ptr make_fixed_predictor(std::vector<cf32> coefficients)
{
    require_range("the number of coefficients", static_cast<int>(coefficients.size()), 1,
                  prediction::most_wiener_order);
    return std::make_unique<fixed_predictor>(std::move(coefficients));
}

} // namespace gr::mimo::dsp
