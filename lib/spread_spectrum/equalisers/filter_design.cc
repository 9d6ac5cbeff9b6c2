// SPDX-License-Identifier: GPL-3.0-or-later
#include "spread_spectrum/equalisers/filter_design.h"

#include "spread_spectrum/equalisers/factorisation.h"
#include "spread_spectrum/equalisers/normal_equations.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::mimo::dsp::spread {
namespace {

constexpr int least_default_taps = 32;
constexpr int least_default_feedback = 7;

// A forward filter of open length doubles while its cutting costs a user this much.
constexpr double tolerated_loss = 1.1;
constexpr double negligible_mse = 1e-4;
constexpr int most_default_taps = 128;

constexpr double max_sinr = 1e6;
constexpr double least_gain = 1e-12; // It is also the least SINR.

// ZF is the limit of MMSE as the noise vanishes. Stopping short of the limit keeps the
// filters finite where the channel loses rank.
constexpr double zero_forcing_weight = 1e-5;
constexpr double least_weighted_noise = 1e-10;

double noise_weight(const method& chosen, const matrix_filter& noise)
{
    if (!chosen.zero_forcing)
        return 1;
    double least = 1;
    for (int u = 0; u < noise.inputs(); ++u)
        least = std::min<double>(least, noise.tap(u, u, 0).real());
    return std::max(zero_forcing_weight, least_weighted_noise / least);
}

//! The mean lag of the channel's energy.
int centre_of(const matrix_filter& taps)
{
    double energy = 0, moment = 0;
    for (int k = 0; k < taps.inputs(); ++k)
        for (int u = 0; u < taps.outputs(); ++u)
            for (int lag = 0; lag < taps.length(); ++lag) {
                energy += std::norm(taps.tap(k, u, lag));
                moment += std::norm(taps.tap(k, u, lag)) * lag;
            }
    return energy > 0 ? static_cast<int>(std::lround(moment / energy)) : 0;
}

//! Fills in the lengths that were left open, and enough bins that no response wraps.
void choose_lengths(method& chosen, const channel_model& channel)
{
    const int users = channel.taps.inputs(), branches = channel.taps.outputs();
    const int lags = channel.taps.length(), latest = (users - 1) * chosen.delay;
    const int noise_reach = channel.noise.end() - 1;
    if (chosen.taps == 0)
        chosen.taps = std::min(std::max(least_default_taps, 3 * lags),
                               max_unknowns / (chosen.in_time ? branches : 1));
    if (chosen.feedback_taps == 0)
        chosen.feedback_taps =
            !chosen.own_feedback
                ? 1
                : std::min(std::max(least_default_feedback, lags) + latest,
                           max_unknowns / (chosen.hybrid ? users : 1));
    // In white noise, a filter that is followed by feedback looks only ahead.
    if (chosen.lookahead < 0 && chosen.own_feedback)
        chosen.lookahead =
            std::max(chosen.taps - 1 - std::min(noise_reach, chosen.taps / 4),
                     centre_of(channel.taps));
    else if (chosen.lookahead < 0)
        chosen.lookahead = (chosen.taps - 1) / 2 + centre_of(channel.taps);
    chosen.lookahead = std::min(chosen.lookahead, chosen.taps + lags - 2);

    const int feedback_span = chosen.feedback == feedback_kind::parallel
                                  ? chosen.feedback_taps + 2 * latest
                                  : 0;
    chosen.bins = std::max({ chosen.bins, 2 * chosen.taps, 2 * chosen.feedback_taps,
                             chosen.taps + std::max(lags, noise_reach) + feedback_span });
}

user_quality quality_of(const matrix_filter& response, int user, double noise)
{
    const double gain = response.tap(user, user, 0).real();
    double energy = 0;
    for (int from = 0; from < response.inputs(); ++from)
        for (int lag = response.first(); lag < response.end(); ++lag)
            energy += std::norm(cf64(response.tap(from, user, lag)));
    const double error = std::max(0.0, energy - gain * gain) + noise;
    if (!(gain > least_gain) || !std::isfinite(error))
        return { 1, least_gain, least_gain, 0 };
    return { error + (1 - gain) * (1 - gain), gain,
             std::clamp(gain * gain / error, least_gain, max_sinr), noise };
}

//! The linear equaliser of unlimited length. Reference: Schlagenhaufer (2001), 4.2.1.1.
struct linear_solution {
    linear_solution(const channel_model& channel, double noise_weight)
    {
        const matrix_spectrum white = channel.whitener * channel.taps_spectrum.adjoint();
        matrix_spectrum q = hermitian_product(white.adjoint(), white);
        q.add_to_diagonal(noise_weight);
        errors = inverse(q);
        forward = channel.whitener.adjoint() * white * errors;
    }

    //! Puts the user with the least error first, here and in the channel.
    void sort(channel_model& channel)
    {
        std::vector<double> mse(errors.rows());
        for (int k = 0; k < errors.rows(); ++k)
            mse[k] = errors.mean(k, k).real();
        std::vector<int> places = every(errors.rows());
        std::stable_sort(places.begin(), places.end(),
                         [&](int a, int b) { return mse[a] < mse[b]; });
        channel.reorder(places);
        errors = select(errors, places, places);
        forward = select(forward, every(forward.rows()), places);
    }

    matrix_spectrum errors; //!< Q^-1
    matrix_spectrum forward;
};

class designer
{
public:
    designer(const method& chosen, channel_model& channel, bin_transform& bins)
        : d_method(chosen),
          d_channel(channel),
          d_bins(bins),
          d_users(channel.taps.inputs()),
          d_noise_weight(noise_weight(chosen, channel.noise))
    {
    }

    filter_set run()
    {
        if (d_method.sorted)
            linear().sort(d_channel);
        d_out.feedback = d_method.feedback;
        d_out.predictive = d_method.predictive;
        d_out.delay = d_method.delay;
        if (!design_forward()) {
            d_out.feedback = feedback_kind::none;
            d_out.predictive = false;
            d_out.delay = 0;
            d_out.fell_back = true;
            d_out.forward = cut(linear().forward);
        }
        find_response();
        if (d_out.feedback != feedback_kind::none)
            close_loop();
        if (d_out.feedback == feedback_kind::successive)
            cancel_earlier_users();
        for (int k = 0; k < d_users; ++k)
            d_out.quality.push_back(
                quality_of(d_out.response, k, d_noise.mean(k, k).real()));
        return std::move(d_out);
    }

    //! Whether a longer forward filter would serve a user clearly better.
    bool falls_short(const std::vector<user_quality>& quality)
    {
        const matrix_spectrum& errors = linear().errors;
        const matrix_spectrum ideal = d_factor_spectrum.rows() == 0
                                          ? errors
                                          : hermitian_product(d_factor_spectrum.adjoint(),
                                                              errors * d_factor_spectrum);
        for (int k = 0; k < d_users; ++k)
            if (quality[k].mse >
                tolerated_loss * ideal.mean(k, k).real() + negligible_mse)
                return true;
        return false;
    }

private:
    linear_solution& linear()
    {
        if (!d_linear)
            d_linear.emplace(d_channel, d_noise_weight);
        return *d_linear;
    }

    //! Returns false if a factorisation fails.
    bool design_forward()
    {
        if (d_method.in_time) {
            std::optional<matrix_filter> forward = fir_forward_filter(
                d_channel, d_noise_weight, d_method.taps, d_method.lookahead,
                d_method.own_feedback ? d_method.feedback_taps : 0);
            if (forward)
                d_out.forward = std::move(*forward);
            return forward.has_value();
        }
        if (d_method.feedback == feedback_kind::successive) {
            d_factor_spectrum =
                successive_factor(linear().errors, d_method.feedback_taps, d_bins);
        } else if (d_method.feedback == feedback_kind::parallel) {
            const std::optional<matrix_filter> factor = parallel_factor();
            if (!factor)
                return false;
            d_factor = undelayed(*factor);
            d_factor_spectrum = d_bins.spectrum(d_factor);
        }
        d_out.forward = d_method.feedback == feedback_kind::none || d_method.predictive
                            ? cut(linear().forward)
                            : cut(linear().forward * d_factor_spectrum);
        return true;
    }

    std::optional<matrix_filter> parallel_factor()
    {
        const int taps = d_method.feedback_taps;
        if (d_method.hybrid) {
            const int reach = taps - 1 + (d_users - 1) * d_method.delay;
            return prediction_error_filter(
                d_bins.filter(linear().errors, -reach, 2 * reach + 1), taps,
                d_method.delay);
        }
        spectral_factor factor = harris_davis(linear().errors, taps, d_method.delay,
                                              d_method.iterations, d_bins);
        d_out.iterations = factor.iterations;
        return std::move(factor.filter);
    }

    //! The lag between two users' symbols, for a lag of the feedback loop.
    int symbol_lag(int from, int to, int loop_lag) const
    {
        return loop_lag + (from - to) * d_method.delay;
    }

    matrix_filter undelayed(const matrix_filter& factor) const
    {
        const int latest = (d_users - 1) * d_method.delay;
        matrix_filter out(d_users, d_users, -latest, factor.length() + 2 * latest);
        for (int k = 0; k < d_users; ++k) {
            for (int i = 0; i < d_users; ++i)
                for (int lag = i < k ? 0 : 1; lag < factor.length(); ++lag)
                    out.tap(i, k, symbol_lag(i, k, lag)) = factor.tap(i, k, lag);
            out.tap(k, k, 0) = 1;
        }
        return out;
    }

    //! Keeps the consecutive taps that hold the most energy, and some of the symbol.
    matrix_filter cut(const matrix_spectrum& spectrum)
    {
        const int taps = d_method.taps, earliest = 2 - taps - d_channel.taps.length();
        const matrix_filter all = d_bins.filter(spectrum, earliest, taps - earliest);
        std::vector<double> before(all.length() + 1); // The energy before each lag.
        for (int u = 0; u < all.inputs(); ++u)
            for (int k = 0; k < d_users; ++k)
                for (int n = 0; n < all.length(); ++n)
                    before[n + 1] += std::norm(all.tap(u, k, earliest + n));
        std::partial_sum(before.begin(), before.end(), before.begin());
        int best = 0;
        for (int n = 1; n <= -earliest; ++n)
            if (before[n + taps] - before[n] > before[best + taps] - before[best])
                best = n;

        matrix_filter out(all.inputs(), d_users, earliest + best, taps);
        for (int u = 0; u < all.inputs(); ++u)
            for (int k = 0; k < d_users; ++k)
                std::copy_n(&all.tap(u, k, out.first()), taps,
                            &out.tap(u, k, out.first()));
        return out;
    }

    //! Of the filters as they are cut, before any decision is fed back.
    void find_response()
    {
        matrix_spectrum forward = d_bins.spectrum(d_out.forward);
        int first = d_out.forward.first();
        int length = d_out.forward.length() + d_channel.taps.length() - 1;
        if (d_out.predictive) {
            forward = forward * d_factor_spectrum;
            first += d_factor.first();
            length += d_factor.length() - 1;
        }
        d_out.response = d_bins.filter(d_channel.taps_spectrum * forward, first, length);
        d_noise =
            hermitian_product(forward.adjoint(), d_channel.noise_spectrum * forward);
    }

    // Conventional feedback cancels what the cut forward filter truly leaves, which is
    // I - Psi only if nothing was cut.
    void close_loop()
    {
        const bool parallel = d_out.feedback == feedback_kind::parallel;
        d_out.loop = matrix_filter(d_users, d_users, 0, d_method.feedback_taps);
        for (int k = 0; k < d_users; ++k)
            for (int i = parallel ? 0 : k; i < (parallel ? d_users : k + 1); ++i)
                for (int lag = i < k ? 0 : 1; lag < d_out.loop.length(); ++lag) {
                    const int apart = symbol_lag(i, k, lag);
                    if (!d_out.response.has(apart))
                        continue;
                    cf32& left = d_out.response.tap(i, k, apart);
                    const cf32 removed =
                        d_out.predictive ? d_factor.tap(i, k, apart) : left;
                    d_out.loop.tap(i, k, lag) = -removed;
                    left -= removed;
                }
    }

    void cancel_earlier_users()
    {
        matrix_filter& response = d_out.response;
        d_out.cancelling =
            matrix_filter(d_users, d_users, response.first(), response.length());
        for (int k = 0; k < d_users; ++k)
            for (int i = 0; i < k; ++i)
                for (int lag = response.first(); lag < response.end(); ++lag)
                    d_out.cancelling.tap(i, k, lag) =
                        -std::exchange(response.tap(i, k, lag), cf32());
    }

    const method& d_method;
    channel_model& d_channel;
    bin_transform& d_bins;
    int d_users;
    double d_noise_weight;
    std::optional<linear_solution> d_linear;
    matrix_filter d_factor;            //!< Psi, by the lags between symbols.
    matrix_spectrum d_factor_spectrum; //!< Empty without feedback.
    matrix_spectrum d_noise;           //!< In the estimates.
    filter_set d_out;
};

} // namespace

filter_set design_filters(method chosen, channel_model& channel, bin_transform& bins)
{
    const bool may_grow = chosen.taps == 0 && !chosen.in_time;
    for (;; chosen.taps *= 2) {
        choose_lengths(chosen, channel);
        bins.resize(chosen.bins);
        channel_model model = channel;
        model.transform(bins);
        designer attempt(chosen, model, bins);
        filter_set filters = attempt.run();
        if (!may_grow || chosen.taps >= most_default_taps ||
            !attempt.falls_short(filters.quality)) {
            channel = std::move(model);
            return filters;
        }
    }
}

} // namespace gr::mimo::dsp::spread
