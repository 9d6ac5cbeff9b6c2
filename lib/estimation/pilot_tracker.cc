// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/pilot_tracker.h"

#include "base/line_fit.h"
#include "base/row_ops.h"
#include "estimation/pilot_kernels.h"

#include <algorithm>

namespace gr::mimo::dsp {
namespace {

// The spread of clock offsets that is expected. It matters only for short frames.
constexpr double usual_drift = 40e-6;

// Samples over which the delay is taken as constant while it is measured.
constexpr int drift_block_samples = 640;

} // namespace

pilot_tracker::pilot_tracker(const frame_format& format)
    : d_format(format),
      d_pattern(format),
      d_tones(format.grid_tones().begin() + format.data_count(),
              format.grid_tones().end()),
      d_separators(format.antennas() > 1 ? d_pattern.period() : 1,
                   linear_filter(linear_filter::mmse)),
      d_information(d_pattern.period()),
      d_scratch(1, format.pilot_count())
{
}

void pilot_tracker::set_channel(const received_frame& frame)
{
    if (frame.users.size() < 2 || d_tones.empty())
        return;
    const int users = d_format.users(), antennas = d_format.antennas();
    const int count = d_format.pilot_count();
    const_grid_view links = frame.channel.from(0).from_tone(d_format.data_count());
    for (int phase = 0; phase < static_cast<int>(d_separators.size()); ++phase) {
        if (antennas > 1) {
            join_antennas(frame, phase);
            links = d_user_links.from(0);
        }
        d_separators[phase].design(links, frame.noise_variance.data(), frame.rx_antennas,
                                   users, count);
    }
}

// How each user's pilots arrive, relative to what its first antenna sends.
void pilot_tracker::join_antennas(const received_frame& frame, int phase)
{
    const int users = d_format.users(), antennas = d_format.antennas();
    const const_grid_view channel =
        frame.channel.from(0).from_tone(d_format.data_count());
    d_user_links.reset(frame.rx_antennas * users, d_format.pilot_count());
    for (int row = 0; row < frame.rx_antennas * users; ++row)
        for (int p = 0, first = row % users * antennas; p < d_format.pilot_count(); ++p) {
            cf32 sum = 0;
            for (int tx = 0; tx < antennas; ++tx)
                sum += d_pattern.values(first + tx, phase).at(0, p) *
                       channel.at(row * antennas + tx, p);
            const cf32 pilot = d_pattern.values(first, phase).at(0, p);
            d_user_links.set(row, p, pilot == 0.0F ? 0 : sum / pilot);
        }
}

// Finds the weights that turn each received pilot into its rotation times its SNR.
void pilot_tracker::match(const received_frame& frame, int user)
{
    const int antennas = frame.rx_antennas;
    const int transmitters = d_format.total_antennas();
    const int first = user * d_format.antennas();
    const int end = first + d_format.antennas();
    const const_grid_view channel =
        frame.channel.from(0).from_tone(d_format.data_count());
    const bool alone = frame.users.size() == 1;
    const int count = d_format.pilot_count();
    const grid_view scratch = d_scratch.from(0);

    d_weights.reshape(d_pattern.period() * antennas, count);
    for (int phase = 0; phase < d_pattern.period(); ++phase) {
        const linear_filter& separator = d_separators[phase % d_separators.size()];
        const const_grid_view pilots = d_pattern.values(first, phase);
        for (int p = 0; p < count && !alone; ++p)
            d_scratch.set(0, p, pilots.at(0, p) * separator.sinr(user)[p]);
        d_expected.reset(antennas, count);
        const grid_view weights = d_weights.from(phase * antennas);
        for (int antenna = 0; antenna < antennas; ++antenna) {
            const grid_view expected = d_expected.from(antenna);
            for (int tx = first; tx < end; ++tx)
                row::add_product(d_pattern.values(tx, phase),
                                 channel.from(antenna * transmitters + tx), count,
                                 expected);
            if (alone)
                row::scale(expected, 1 / frame.noise_variance[antenna], count,
                           weights.from(antenna));
            else
                row::multiply(scratch, separator.weights(user).from(antenna), count,
                              weights.from(antenna));
        }

        row::combine(d_expected.from(0), weights, antennas, count, scratch);
        double total = 0, moment = 0, second_moment = 0;
        for (int p = 0; p < count; ++p) {
            const double snr = std::max<double>(scratch.re()[p], 1e-9);
            total += snr;
            moment += snr * d_tones[p];
            second_moment += snr * d_tones[p] * d_tones[p];
        }
        d_information[phase] = { total, std::max(second_moment - moment * moment / total,
                                                 1e-9) };
    }
}

// How much more phase per tone than `slope` some symbols have, whatever their common
// phases.
double pilot_tracker::slope_error(int first, int end, double slope)
{
    const double tilt =
        pilot_tilt(d_matched.from(0).from_tone(first), end - first, d_tones, slope);
    double scale = 0;
    for (int t = first, phase = first % d_pattern.period(); t < end; ++t) {
        scale += d_information[phase].phase * d_information[phase].slope;
        phase = phase + 1 < d_pattern.period() ? phase + 1 : 0;
    }
    const double limit = 2.0 / (d_tones.back() - d_tones.front());
    return std::isfinite(tilt) ? std::clamp(tilt / scale, -limit, limit) : 0;
}

// Fits a line to the delay. Its intercept is the channel estimate's own error at the
// pilots, which says nothing about the data tones and so is dropped.
double pilot_tracker::fit_drift(int symbols, double first_time)
{
    if (d_tones.size() < 2)
        return 0;
    double weight = 0;
    for (const information& known : d_information)
        weight += 2 * known.slope / d_pattern.period();

    const double slope_per_delay = -2 * pi / d_format.fft_size();
    const double linear_range = 0.4 / (d_tones.back() - d_tones.front());
    const int block = std::max(1, drift_block_samples / d_format.symbol_length());
    line_fit fit(1 / (weight * d_format.spec().training_repeats),
                 std::pow(usual_drift * slope_per_delay, 2));
    for (int first = 0; first < symbols; first += block) {
        const int end = std::min(first + block, symbols);
        const double time =
            first_time + 0.5 * (first + end - 1) * d_format.symbol_length();
        double slope = fit.at(time);
        for (int round = 0; round < 3; ++round) {
            const double error = slope_error(first, end, slope);
            slope += error;
            if (std::abs(error) < linear_range)
                break;
        }
        fit.add(time, slope, weight * (end - first));
    }
    return fit.slope() / slope_per_delay;
}

pilot_tracker::rates pilot_tracker::track(const received_frame& frame,
                                          received_user& user,
                                          double training_time,
                                          double offset)
{
    const int symbols = user.report.payload_symbols;
    const int spacing = d_format.symbol_length();
    const double first_time =
        d_format.window_offset(d_format.training_windows()) - training_time;
    user_rotation& rotation = user.rotation;
    rotation.delay = rotation.delay_step = 0;
    rotation.phasor.assign(symbols, 1);
    if (d_tones.empty() || symbols == 0) {
        for (int t = 0; t < symbols; ++t)
            rotation.phasor[t] =
                cf32(std::polar(1.0, offset * (first_time + 1.0 * t * spacing)));
        return { offset, 0 };
    }

    match(frame, user.report.user);
    const int antennas = frame.rx_antennas;
    const int count = d_format.pilot_count();
    const const_grid_view pilots =
        frame.tones.from(d_format.training_windows() * antennas)
            .from_tone(d_format.data_count());
    // A block of symbols may start anywhere, so a whole vector must fit after the last.
    d_matched.reshape(count, symbols + simd_floats);
    const grid_view matched = d_matched.from(0);
    d_by_symbol.reshape(symbols, count);
    match_pilots(pilots, d_weights, antennas, d_by_symbol, matched);

    const double drift = fit_drift(symbols, first_time);
    rotation.delay = drift * first_time;
    rotation.delay_step = drift * spacing;

    double mean_snr = 0;
    for (const information& known : d_information)
        mean_snr += known.phase / d_pattern.period();
    const auto to_unit = static_cast<float>(1 / mean_snr);
    d_sums.resize(padded(symbols));
    pilot_sums(matched, symbols, d_tones, d_format.fft_size(), rotation, d_sums.data());
    for (int t = 0; t < symbols; ++t) {
        const cf32 phasor = d_sums[t] * (to_unit * d_pattern.sign(t));
        // A symbol under an impulse must not drag its neighbours along.
        rotation.phasor[t] = std::norm(phasor) < 100 ? phasor : 0;
    }
    return { d_smoother.smooth(rotation.phasor, offset * spacing) / spacing, drift };
}

} // namespace gr::mimo::dsp
