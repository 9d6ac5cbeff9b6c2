// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/rate_controller.h"

#include "base/method_settings.h"
#include "base/names.h"
#include "frame/tone_loading.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <sstream>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

// The model's error: how much more SNR a packet needs than its code's threshold.
constexpr double lowest_error_db = -10, error_step_db = 0.25;
constexpr int error_steps = 201;
constexpr double prior_mean_db = 0.5, prior_deviation_db = 1.5;
// From so many deviations on, the prior falls only exponentially: distortion that spares
// the training can cost tens of dB.
constexpr double prior_knee = 2;
// An outcome's weight falls by 1/e over so many later ones.
constexpr double outcome_memory = 300;
// The share of packets that are lost at any SNR: to overflows, to interference, or
// because the channel moves within a frame. Slower frames do not cure that. A high share
// has so low a prior that it is believed only after they have failed too.
struct loss_floor {
    double share, log_prior;
};
constexpr std::array<loss_floor, 3> loss_floors{
    { { 0.01, 0 }, { 0.2, -20 }, { 0.6, -20 } }
};
// The share of packets that arrive against all odds.
constexpr double luck = 0.01;
// Of the waterfall of a code on a steady channel.
constexpr double steady_spread_db = 0.4;
// A channel that varies by less than this counts as steady, and is then held.
constexpr double steady_variance_db2 = 0.5;
// A jump exceeds both of these, after enough comparisons to know the spread.
constexpr double jump_db = 4, jump_spreads = 5;
constexpr size_t comparisons_before_jump = 8;
// The share of the target loss that may be spent on trials.
constexpr double trial_share = 0.2;

double error_db(int step) { return lowest_error_db + step * error_step_db; }

double loss_at(const rate_controller::choice& chosen, int step)
{
    const double x = (chosen.margin_db - error_db(step)) / chosen.spread_db;
    return x > 6 ? 0 : x < -6 ? 1 : std::erfc(x / std::sqrt(2.0)) / 2;
}

//! `conv` stands for conv:1/2 to conv:5/6, and so on. A / joins families, and `none` is
//! always among them.
std::vector<std::string> codes_of(const std::string& families)
{
    std::vector<std::string> known, wanted{ "none" }, members;
    std::istringstream parts(families);
    for (std::string family; std::getline(parts, family, '/');)
        wanted.push_back(family);
    for (const std::string& name : code_names()) {
        if (name.find(',') != std::string::npos)
            continue;
        const std::string family = name.substr(0, name.find(':'));
        if (std::count(known.begin(), known.end(), family) == 0)
            known.push_back(family);
        if (std::count(wanted.begin(), wanted.end(), family) > 0)
            members.push_back(name);
    }
    for (const std::string& family : wanted)
        index_of(known, family, "codes");
    return members;
}

} // namespace

const std::vector<std::string>& rate_control_names()
{
    static const std::vector<std::string> names{ "none", "target" };
    return names;
}

rate_controller::rate_controller(const frame_format& format, const std::string& method)
    : d_format(format),
      d_evidence(error_steps * loss_floors.size(), 0),
      d_belief(error_steps)
{
    method_settings settings(method);
    if (index_of(rate_control_names(), settings.name(), "rate_control") == 0)
        settings.finish();
    d_target_loss = settings.real("loss", 0.1, 1e-4, 0.9);
    d_most_bits =
        points_with(settings.integer("most", max_bits_per_symbol, 1, max_bits_per_symbol))
            .bits();
    d_memory = settings.integer("memory", 48, 4, 10000);
    const std::vector<std::string> names = codes_of(settings.text("codes", "ldpc/turbo"));
    settings.finish();
    if (!format.spec().crc)
        throw std::invalid_argument("the format " + format.spec().name +
                                    " has no CRC, so rate control cannot count losses: "
                                    "set crc to true");
    for (const std::string& name : names)
        d_codes.push_back({ name, make_code(name), loss_model::code_threshold(name) });
}

bool rate_controller::notice_jump(const choice& chosen, double snr_db)
{
    if (d_past[chosen.offer].size() < std::min(comparisons_before_jump, d_memory) ||
        std::abs(snr_db - chosen.forecast_db) <
            std::max(jump_db, jump_spreads * chosen.spread_db))
        return false;
    for (std::deque<comparison>& past : d_past)
        past.clear();
    return true;
}

void rate_controller::compare(const link_plan& plan, const std::vector<double>& snr_db)
{
    d_past.resize(plan.offers.size());
    for (size_t offer = 0; offer < d_past.size(); ++offer) {
        d_past[offer].push_back({ plan.offers[offer].snr_db, snr_db[offer] });
        if (d_past[offer].size() > d_memory)
            d_past[offer].pop_front();
    }
}

void rate_controller::learn(const choice& chosen, bool arrived)
{
    auto evidence = d_evidence.begin();
    for (int step = 0; step < error_steps; ++step) {
        const double noise_loss = loss_at(chosen, step);
        for (const loss_floor& floor : loss_floors) {
            const double loss = floor.share + (1 - floor.share - luck) * noise_loss;
            *evidence *= 1 - 1 / outcome_memory;
            *evidence++ += std::log(arrived ? 1 - loss : loss);
        }
    }
}

// The likeliest floor stands for them all.
void rate_controller::update_belief()
{
    auto evidence = d_evidence.begin();
    for (int step = 0; step < error_steps; ++step) {
        double best = std::numeric_limits<double>::lowest();
        for (const loss_floor& floor : loss_floors)
            best = std::max(best, *evidence++ + floor.log_prior);
        const double x = std::abs(error_db(step) - prior_mean_db) / prior_deviation_db;
        const double within = std::min(x, prior_knee);
        d_belief[step] = best - within * (x - within / 2);
    }
    const double peak = *std::max_element(d_belief.begin(), d_belief.end());
    double sum = 0;
    for (double& each : d_belief)
        sum += each = std::exp(each - peak);
    for (double& each : d_belief)
        each /= sum;
}

// A regression of what was found on what was planned: it holds a slow channel, and takes
// the mean of a fast one. A past rise is neither expected to go on, nor counted as risk.
rate_controller::forecast rate_controller::foresee(const link_plan::offer& offer,
                                                   const std::deque<comparison>& past)
{
    forecast made{ offer.bits, offer.symbol_bits, offer.snr_db, steady_spread_db };
    if (past.empty())
        return made;
    const auto mean = [&past](auto of) {
        double sum = 0;
        for (const comparison& each : past)
            sum += of(each.planned_db, each.found_db);
        return sum / static_cast<double>(past.size());
    };
    const double planned = mean([](double x, double) { return x; });
    const double found = mean([](double, double y) { return y; });
    const double variance =
        mean([&](double x, double) { return (x - planned) * (x - planned); });
    const double covariance =
        mean([&](double x, double y) { return (x - planned) * (y - found); });
    const double slope = std::clamp(
        (covariance + steady_variance_db2) / (variance + steady_variance_db2), 0.0, 1.0);
    const auto expect = [&](double x) {
        return found + slope * (x - std::max(planned, found));
    };
    const double risk = 2 * mean([&](double x, double y) {
                            const double drop = std::max(expect(x) - y, 0.0);
                            return drop * drop;
                        });
    made.snr_db = expect(offer.snr_db);
    made.spread_db = std::sqrt(steady_spread_db * steady_spread_db + risk);
    return made;
}

void rate_controller::set_plan(const link_plan& plan)
{
    d_past.resize(plan.offers.size());
    d_forecasts.clear();
    for (size_t offer = 0; offer < d_past.size(); ++offer)
        d_forecasts.push_back(foresee(plan.offers[offer], d_past[offer]));
    update_belief();
    d_decided_bytes = 0;
}

double rate_controller::expected_loss(const choice& chosen) const
{
    double loss = 0;
    for (int step = 0; step < error_steps; ++step)
        if (d_belief[step] > 1e-7)
            loss += d_belief[step] * loss_at(chosen, step);
    return loss;
}

void rate_controller::decide(int packet_bytes)
{
    struct candidate {
        choice setting;
        double samples, loss;
    };
    constexpr int crc_bytes = 4;
    std::vector<candidate> candidates;
    for (int code = 0; code < static_cast<int>(d_codes.size()); ++code) {
        const auto coded_bits = static_cast<double>(
            d_codes[code].code->coded_bits(size_t{ 8 } * (packet_bytes + crc_bytes)));
        for (int offer = 0; offer < static_cast<int>(d_forecasts.size()); ++offer) {
            const forecast& seen = d_forecasts[offer];
            const double threshold_db =
                d_codes[code].threshold.snr_db(seen.bits, packet_bytes + crc_bytes);
            const choice setting{ offer, code,
                                  static_cast<float>(seen.snr_db - threshold_db),
                                  static_cast<float>(seen.spread_db),
                                  static_cast<float>(seen.snr_db) };
            const double samples =
                d_format.lead_length() +
                std::ceil(coded_bits / seen.symbol_bits) * d_format.symbol_length();
            // Half the limit leaves room for pilots among the data.
            if (samples <= 0.5 * max_frame_samples || candidates.empty())
                candidates.push_back({ setting, samples, expected_loss(setting) });
        }
    }

    // If nothing meets the target, the safest goes.
    const auto worth = [this](const candidate& each) {
        const bool meets = each.loss <= d_target_loss * (1 - trial_share);
        return std::tuple(meets, meets ? (1 - each.loss) / each.samples : 0,
                          each.setting.margin_db / each.setting.spread_db);
    };
    const candidate& best = *std::max_element(
        candidates.begin(), candidates.end(),
        [&](const candidate& a, const candidate& b) { return worth(a) < worth(b); });
    const candidate* trial = &best;
    for (const candidate& each : candidates)
        if (each.samples < best.samples &&
            (trial == &best || each.setting.margin_db > trial->setting.margin_db))
            trial = &each;
    d_best = best.setting;
    d_trial = trial->setting;
    d_decided_bytes = packet_bytes;
}

rate_controller::choice rate_controller::choose(int packet_bytes)
{
    if (packet_bytes != d_decided_bytes)
        decide(packet_bytes);
    d_trial_credit += trial_share * d_target_loss;
    if (d_trial_credit < 1)
        return d_best;
    d_trial_credit -= 1;
    return d_trial;
}

} // namespace gr::mimo::dsp
