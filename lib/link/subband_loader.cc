// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/detector.h>
#include <gnuradio/mimo/dsp/subband_loader.h>

#include "base/names.h"
#include "estimation/time/tap_predictor.h"
#include "frame/spread_layout.h"
#include "frame/tone_loading.h"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace gr::mimo::dsp {
namespace {

//! The expected wrong bits of one Gray-mapped symbol in Gaussian noise.
class symbol_errors
{
public:
    explicit symbol_errors(const constellation& points) : d_unit(points.unit())
    {
        const int axes = std::min(points.bits(), 2), size = 1 << (points.bits() / axes);
        const auto distance = [](int a, int b) {
            return static_cast<double>(std::bitset<4>(a ^ a >> 1 ^ b ^ b >> 1).count());
        };
        d_weights.assign(size - 1, 0);
        for (int sent = 0; sent < size; ++sent)
            for (int found = 0; found < size; ++found)
                if (found != sent) {
                    const int before = found + (found > sent ? -1 : 1);
                    d_weights[std::abs(found - sent) - 1] +=
                        (distance(sent, found) - distance(sent, before)) * axes / size;
                }
    }

    double at(double sinr) const
    {
        // Past this, a further border adds less than 1e-7 of the first one's errors.
        constexpr double far = 4.2;
        const double nearest = d_unit * std::sqrt(sinr);
        double errors = 0, border = nearest;
        for (const double weight : d_weights) {
            errors += weight * std::erfc(border) / 2;
            border += 2 * nearest;
            if (border > far)
                break;
        }
        return errors;
    }

private:
    double d_unit;
    std::vector<double> d_weights; // What crossing each further decision border adds.
};

} // namespace

const std::vector<std::string>& loader_names()
{
    static const std::vector<std::string> names{ "greedy" };
    return names;
}

struct subband_loader::impl {
    impl(const frame_format& format, method_settings settings)
        : format(format),
          tones(format.data_count()),
          inputs(format.total_antennas()),
          subbands(format.spec().subbands),
          sinr(static_cast<size_t>(inputs) * tones, 0),
          mmse(make_detector("mmse"))
    {
        index_of(loader_names(), settings.name(), "loader");
        if (subbands == 0)
            throw std::invalid_argument("the format " + format.spec().name +
                                        " has no subbands to load: set subbands, or use "
                                        "2x2-adaptive");
        const int most =
            settings.integer("most", max_bits_per_symbol, 1, max_bits_per_symbol);
        top_level = loading_level(points_with(most).bits());
        bits = settings.real("bits", std::min(2, most), least_bits, most);
        const std::string name = settings.text("predictor", "hold");
        predictor = make_tap_predictor(name, settings);
        doppler = settings.real("doppler", 0.05, 0, 0.5);
        aligns = settings.choice("align", { "on", "off" }) == 0 && name != "hold";
        settings.finish();
        for (int level = 1; level <= top_level; ++level)
            errors.emplace_back(points_with(loading_levels[level]));
    }

    // Each burst has a phase and a start of its own, which are not the channel's doing.
    // This turns and delays a user's links to where they best match their prediction.
    void align(int user)
    {
        const auto for_each_link = [&](auto visit) {
            for (size_t link = 0; link < links.rows(); ++link)
                if (static_cast<int>(link) % inputs / format.antennas() == user)
                    visit(link);
        };
        std::vector<cf32> match(tones), step(tones), ramp(tones), best_ramp;
        for_each_link([&](size_t link) {
            for (int k = 0; k < tones; ++k)
                match[k] += predicted.at(link, k) * std::conj(links.at(link, k));
        });
        const int reach = format.cyclic_prefix();
        for (int k = 0; k < tones; ++k) {
            const double angle = 2 * pi * format.grid_tones()[k] / format.fft_size();
            step[k] = cf32(std::polar(1.0, angle));
            ramp[k] = cf32(std::polar(1.0, -reach * angle));
        }
        cf32 best = 0;
        for (int shift = -reach; shift <= reach; ++shift) {
            const cf32 sum =
                std::inner_product(match.begin(), match.end(), ramp.begin(), cf32());
            if (std::abs(sum) > std::abs(best)) {
                best = sum;
                best_ramp = ramp;
            }
            std::transform(ramp.begin(), ramp.end(), step.begin(), ramp.begin(),
                           std::multiplies<>());
        }
        if (best_ramp.empty())
            return;
        const cf32 turn = std::polar(1.0F, std::arg(best));
        for_each_link([&](size_t link) {
            for (int k = 0; k < tones; ++k)
                links.set(link, k, links.at(link, k) * turn * std::conj(best_ramp[k]));
        });
    }

    // The predictor takes all links side by side in one row.
    void predict(float error_variance)
    {
        const int count = static_cast<int>(links.rows()) * tones;
        if (predicted.rows() == links.rows()) {
            for (int user = 0; user < format.users() && aligns; ++user)
                align(user);
        } else {
            predictor->start(count, doppler);
            predicted.reset(links.rows(), tones);
        }
        joined.reset(1, count);
        for (int i = 0; i < count; ++i)
            joined.set(0, i, links.at(i / tones, i % tones));
        predictor->predict(joined.from(0), error_variance, joined.from(0));
        for (int i = 0; i < count; ++i)
            predicted.set(i / tones, i % tones, joined.at(0, i));
    }

    // A cell is one subband of one of a user's streams.
    int width(int cell) const
    {
        return format.subband_start(cell % subbands + 1) -
               format.subband_start(cell % subbands);
    }

    double errors_in(int user, int cell, const symbol_errors& modulation) const
    {
        const float* first = &sinr[(user * format.streams() + cell / subbands) * tones +
                                   format.subband_start(cell % subbands)];
        return std::accumulate(first, first + width(cell), 0.0, [&](double sum, float x) {
            return sum + modulation.at(x);
        });
    }

    static constexpr double least_bits = 1e-3;

    frame_format format;
    int tones, inputs, subbands;
    int top_level = 0;
    double bits = 0, doppler = 0;
    bool aligns = false;
    std::vector<float> sinr;
    std::vector<symbol_errors> errors; // From level 1 on.
    std::unique_ptr<detector> mmse;
    std::unique_ptr<tap_predictor> predictor;
    tone_grid links, joined;
    tone_grid predicted; // No rows before the first report.
};

subband_loader::subband_loader(const frame_format& format, const std::string& method)
    : d(std::make_unique<impl>(require_ofdm(format, "loading"), method_settings(method)))
{
}

subband_loader::~subband_loader() = default;

void subband_loader::observe(const cf32* channel,
                             const float* noise_variance,
                             int rx_antennas)
{
    // Squares and their sums must stay finite in single precision.
    constexpr double largest_gain = 1e9;
    require_range("the number of receive antennas", rx_antennas, d->inputs,
                  max_rx_antennas);
    for (int rx = 0; rx < rx_antennas; ++rx)
        require_range("noise_variance", noise_variance[rx], 0,
                      largest_gain * largest_gain);
    d->links.reset(rx_antennas * d->inputs, d->tones);
    for (size_t link = 0; link < d->links.rows(); ++link)
        for (const int k : d->format.grid_index()) {
            const cf32 gain = *channel++;
            if (!(std::norm(gain) <= largest_gain * largest_gain))
                require_range("a magnitude in channel", std::abs(gain), 0, largest_gain);
            if (k < d->tones)
                d->links.set(link, k, gain);
        }

    const float noise =
        std::accumulate(noise_variance, noise_variance + rx_antennas, 0.0F);
    d->predict(noise /
               static_cast<float>(rx_antennas * d->format.spec().training_repeats));
    d->mmse->set_channel(
        { d->tones, rx_antennas, { static_cast<size_t>(d->inputs), &points_with(2) } },
        d->predicted.from(0), noise_variance);
    for (int stream = 0; stream < d->inputs; ++stream)
        std::copy_n(d->mmse->sinr(stream), d->tones, &d->sinr[stream * d->tones]);
}

void subband_loader::forget() { d->predicted.reshape(0, d->tones); }

const std::vector<float>& subband_loader::sinr() const { return d->sinr; }

void subband_loader::set_sinr(const std::vector<float>& sinr)
{
    if (sinr.size() != d->sinr.size())
        throw std::invalid_argument("sinr has " + std::to_string(sinr.size()) +
                                    " values: use " + std::to_string(d->inputs) +
                                    " stream(s) of " + std::to_string(d->tones) +
                                    " data tones");
    for (const float value : sinr)
        require_range("an SINR, as a ratio,", value, 0, 1e30);
    d->sinr = sinr;
}

double subband_loader::bits() const { return d->bits; }
int subband_loader::most_bits() const { return loading_levels[d->top_level]; }

std::vector<uint8_t> subband_loader::load(int user, double bits) const
{
    require_range("user", user, 0, d->format.users() - 1);
    require_range("bits", bits, impl::least_bits, most_bits());
    struct step {
        int level = 0;      // From which it starts.
        int added_bits = 0; // None at the top.
        double errors = 0;  // After it.
        double added_errors = 0;
    };
    std::vector<step> steps(d->format.streams() * d->subbands);
    const auto plan = [&](int cell) {
        step& next = steps[cell];
        next.added_bits = 0;
        if (next.level == d->top_level)
            return;
        next.added_bits = d->width(cell) *
                          (loading_levels[next.level + 1] - loading_levels[next.level]);
        const double after = d->errors_in(user, cell, d->errors[next.level]);
        next.added_errors = after - std::exchange(next.errors, after);
    };
    for (int cell = 0; cell < static_cast<int>(steps.size()); ++cell)
        plan(cell);

    std::vector<uint8_t> loading(steps.size(), 0);
    int missing =
        static_cast<int>(std::ceil(bits * d->format.streams() * d->tones - 1e-6));
    while (missing > 0) {
        // Bits beyond the target are worth nothing. Where the errors are too few to tell
        // apart, the lower level goes first.
        const auto rank = [missing](const step& each) {
            return std::pair(each.added_bits > 0
                                 ? each.added_errors / std::min(each.added_bits, missing)
                                 : std::numeric_limits<double>::infinity(),
                             each.level);
        };
        const auto best = std::min_element(
            steps.begin(), steps.end(),
            [&](const step& a, const step& b) { return rank(a) < rank(b); });
        const int cell = static_cast<int>(best - steps.begin());
        missing -= best->added_bits;
        loading[cell] = loading_levels[++best->level];
        plan(cell);
    }
    return loading;
}

double subband_loader::expected_ber(int user, const std::vector<uint8_t>& loading) const
{
    require_range("user", user, 0, d->format.users() - 1);
    if (loading.empty())
        throw std::invalid_argument("loading is empty: give the bits of each subband");
    check_loading(d->format, loading);
    double errors = 0, bits = 0;
    for (int cell = 0; cell < static_cast<int>(loading.size()); ++cell)
        if (loading[cell] > 0) {
            errors += d->errors_in(user, cell, symbol_errors(points_with(loading[cell])));
            bits += loading[cell] * d->width(cell);
        }
    return errors / bits;
}

} // namespace gr::mimo::dsp
