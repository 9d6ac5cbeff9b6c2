// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/decisions/link_predictor.h"

#include "base/row_ops.h"
#include "estimation/decisions/tap_corrector.h"
#include "estimation/time/tap_transform.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::mimo::dsp {
namespace {

// In cycles per symbol. The first serves until there is evidence.
constexpr double dopplers[] = { 0.02, 0.002, 0.005, 0.01, 0.035, 0.06, 0.1 };

// The share of their past that the candidates' errors and the taps' powers keep each
// step.
constexpr double error_memory = 0.95;
constexpr float power_memory = 0.9F;

} // namespace

link_predictor::link_predictor(const frame_format& format,
                               const decision_settings& settings,
                               method_settings& given)
    : d_settings(settings),
      d_tones(format.used_count()),
      d_slots(format.scheme().slots()),
      d_transmitters(format.total_antennas())
{
    if (!settings.is_designed()) {
        method_settings again = given;
        for (int tx = 0; tx < d_transmitters; ++tx)
            d_adaptive.push_back(
                make_tap_predictor(settings.predictor, tx == 0 ? given : again));
    } else if (settings.doppler) {
        d_candidates.push_back({ *settings.doppler * d_slots, {}, {} });
    } else {
        for (const double doppler : dopplers)
            d_candidates.push_back({ std::min(doppler * d_slots, 0.5), {}, {} });
    }
}

void link_predictor::design(candidate& made) const
{
    pic_problem problem{ d_tones,      d_found.taps,     d_settings.order, d_found.snr,
                         made.doppler, d_settings.jakes, 1.0 / d_slots };
    if (d_settings.snr)
        problem.snr.assign(problem.snr.size(), *d_settings.snr);
    problem.enhancement *=
        d_settings.separation == decision_settings::least_squares
            ? tap_corrector::joint_noise_gain(static_cast<int>(problem.snr.size()),
                                              d_found.taps, d_tones * d_slots)
            : d_found.enhancement;
    const bool feeds_back = d_settings.separation == decision_settings::cancellation;
    problem.transversal = !feeds_back || d_settings.predictor == "transversal";
    problem.filters = d_settings.predictor == "mmse";

    pic_design result = design_pic(problem);
    if (feeds_back && result.loop_gain >= 1 && !d_settings.may_be_unstable) {
        problem.transversal = false;
        result = design_pic(problem);
    }
    made.coefficients = std::move(result.coefficients);
}

void link_predictor::design(const conditions& found)
{
    d_found = found;
    d_lanes = found.rx_antennas * found.taps;
    d_history.reset(static_cast<size_t>(d_settings.order) * d_transmitters, d_lanes);
    for (candidate& each : d_candidates) {
        design(each);
        each.prediction.reset(d_transmitters, d_lanes);
        each.error = 0;
    }
}

void link_predictor::start()
{
    d_steps = 0;
    d_power.assign(static_cast<size_t>(d_transmitters) * d_found.taps, 0);
    d_noise.assign(d_transmitters, 0);
    for (const auto& predictor : d_adaptive)
        predictor->start(d_lanes, d_settings.doppler.value_or(dopplers[0]) * d_slots);
}

const link_predictor::candidate& link_predictor::run_candidates(const tone_grid& noisy)
{
    const int order = d_settings.order;
    const auto past = [&](int age, int tx) {
        return d_history.from((d_steps + order - age) % order * d_transmitters + tx);
    };
    // The first row stands for all before it.
    for (int age = 0; age < (d_steps == 0 ? order : 1); ++age)
        for (const int tx : d_found.antennas)
            row::scale(noisy.from(tx), 1, d_lanes, past(age, tx));

    for (candidate& each : d_candidates) {
        each.error = std::isfinite(each.error) ? each.error * error_memory : 0;
        for (size_t i = 0; i < d_found.antennas.size(); ++i) {
            const int tx = d_found.antennas[i];
            const grid_view prediction = each.prediction.from(tx);
            if (d_steps > 1) {
                row::add_scaled(noisy.from(tx), -1, d_lanes, prediction);
                each.error += row::energy(prediction, d_lanes);
            }
            const std::vector<double>& c = each.coefficients[i];
            row::scale(past(0, tx), static_cast<float>(c[0]), d_lanes, prediction);
            for (int age = 1; age < order; ++age)
                row::add_scaled(past(age, tx), static_cast<float>(c[age]), d_lanes,
                                prediction);
        }
    }
    return *std::min_element(
        d_candidates.begin(), d_candidates.end(),
        [](const candidate& a, const candidate& b) { return a.error < b.error; });
}

// Scales each tap by the share of its power that is not noise, and keeps the strongest.
void link_predictor::weigh(int antenna, float noise, grid_view taps)
{
    const int count = d_found.taps;
    float* power = &d_power[static_cast<size_t>(antenna) * count];
    d_noise[antenna] = power_memory * d_noise[antenna] + noise * d_found.rx_antennas;
    for (int tap = 0; tap < count; ++tap) {
        power[tap] *= power_memory;
        for (int lane = tap; lane < d_lanes; lane += count)
            power[tap] += std::norm(taps.at(0, lane));
        if (!d_settings.weighs_taps)
            continue;
        const float gain =
            power[tap] > d_noise[antenna] ? 1 - d_noise[antenna] / power[tap] : 0;
        for (int lane = tap; lane < d_lanes; lane += count) {
            taps.re()[lane] *= gain;
            taps.im()[lane] *= gain;
        }
    }
    if (d_settings.keep > 0 && d_settings.keep < count)
        for (int lane = 0; lane < d_lanes; lane += count)
            keep_strongest_taps(power, count, d_settings.keep, taps.from_tone(lane));
}

void link_predictor::predict(const tone_grid& noisy,
                             const float* variances,
                             tone_grid& next)
{
    const candidate* best = d_candidates.empty() ? nullptr : &run_candidates(noisy);
    for (size_t i = 0; i < d_found.antennas.size(); ++i) {
        const int tx = d_found.antennas[i];
        double noise_gain = 0;
        if (best != nullptr) {
            const std::vector<double>& c = best->coefficients[i];
            noise_gain = std::inner_product(c.begin(), c.end(), c.begin(), 0.0);
            row::scale(best->prediction.from(tx), 1, d_lanes, next.from(tx));
        } else {
            d_adaptive[tx]->predict(noisy.from(tx), variances[tx], next.from(tx));
        }
        if (d_settings.weighs_taps || d_settings.keep > 0)
            weigh(tx, static_cast<float>(noise_gain * variances[tx]), next.from(tx));
    }
    ++d_steps;
}

} // namespace gr::mimo::dsp
