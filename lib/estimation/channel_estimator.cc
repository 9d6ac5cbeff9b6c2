// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/channel_estimator.h>

#include "base/method_settings.h"
#include "base/row_ops.h"
#include "base/tone_map.h"
#include "estimation/channel_smoother.h"
#include "estimation/channel_tracker.h"
#include "estimation/data_aided_estimator.h"
#include "estimation/payload_whitener.h"
#include "estimation/pilot_tracker.h"
#include "estimation/training_reader.h"
#include "frame/rotation_rows.h"
#include "frame/spread_layout.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace gr::mimo::dsp {
namespace {

// Noise is taken as at least this much of the signal, which is what rounding leaves.
constexpr float lowest_relative_noise = 1e-8F;

// The training's noise is only roughly that of the payload.
constexpr float least_whitening_gain_db = 1;

float decibels(double ratio)
{
    return static_cast<float>(10 * std::log10(std::max(ratio, 1e-30)));
}

} // namespace

struct channel_estimator::impl {
    impl(const frame_format& format,
         method_settings settings,
         const std::string& tracker_name)
        : format(format),
          across_frequency(make_frequency_estimator(format, settings)),
          across_time(make_channel_tracker(format, tracker_name)),
          may_whiten(settings.choice("whiten", { "auto", "off" }) == 0),
          training(format),
          soundings(format),
          all_tones(format.used_count()),
          by_frequency(format.grid_index()),
          rising(1, format.used_count()),
          tracker(format),
          delays(cyclic_delay_rows(format)),
          rotations(format),
          whitener(format)
    {
        if (settings.name() == "data-aided")
            aided.emplace(format, settings, may_whiten);
        if (aided && across_time)
            throw std::invalid_argument("the estimator data-aided takes the channel as "
                                        "steady, but a tracker follows "
                                        "it: use the tracker hold, or another estimator");
        settings.finish();
        std::iota(all_tones.begin(), all_tones.end(), 0);
        if (format.spec().training_repeats == 1)
            smoother.emplace(format);
        if (format.training_sharers() > 1)
            separator.emplace(format, all_tones, format.training_sharers());
        for (const std::vector<int>* measured : soundings.patterns())
            across_frequency->prepare(*measured);
    }

    grid_view
    link(received_frame& frame, const frame_report& user, int antenna, int tx) const
    {
        return frame.channel.from(antenna * format.total_antennas() +
                                  user.user * format.antennas() + tx);
    }

    // Leaves the least-squares estimates in frame.channel.
    void measure(received_frame& frame)
    {
        const int tones = format.used_count();
        frame.channel.reset(frame.rx_antennas * format.total_antennas(), tones);
        frame.noise_variance.resize(frame.rx_antennas);
        const size_t user_rows = training.noise_samples() * frame.rx_antennas;
        noise_samples.reshape(frame.users.size() * user_rows, tones);
        for (size_t i = 0; i < frame.users.size(); ++i)
            training.noise(frame.tones, frame.rx_antennas, frame.users[i].report.user,
                           noise_samples.from(i * user_rows));
        for (int antenna = 0; antenna < frame.rx_antennas; ++antenna) {
            float noise = 0, power = 0;
            for (size_t row = antenna; row < noise_samples.rows();
                 row += frame.rx_antennas)
                noise += row::energy(noise_samples.from(row), tones) /
                         (tones * training.noise_samples());
            for (const received_user& user : frame.users) {
                for (int tx = 0; tx < format.antennas(); ++tx) {
                    const grid_view estimate = link(frame, user.report, antenna, tx);
                    training.link(frame.tones, frame.rx_antennas, user.report.user,
                                  antenna, tx, estimate);
                    power += row::energy(estimate, tones) / tones;
                    if (smoother)
                        noise += smoother->error_variance(estimate) /
                                 (training.link_noise_gain() * format.antennas());
                }
            }
            frame.noise_variance[antenna] = std::max(
                { 1e-30F, lowest_relative_noise * power, noise / frame.users.size() });
            for (size_t i = 0; separator && i < frame.users.size(); ++i)
                for (int tx = 0; tx < format.antennas(); ++tx)
                    separator->separate(link(frame, frame.users[i].report, antenna, tx),
                                        frame.noise_variance[antenna] *
                                            training.link_noise_gain());
        }
    }

    // Smooths one user's links, reports them, and then gives them their cyclic delays.
    void finish(received_frame& frame, frame_report& report)
    {
        const int tones = format.used_count();
        report.noise_variance = frame.noise_variance;
        report.channel.resize(frame.rx_antennas * format.antennas() * tones);
        cf32* reported = report.channel.data();
        double total_power = 0, total_snr = 0;
        for (int antenna = 0; antenna < frame.rx_antennas; ++antenna) {
            const float error =
                frame.noise_variance[antenna] * training.link_noise_gain();
            for (int tx = 0; tx < format.antennas(); ++tx) {
                const grid_view estimate = link(frame, report, antenna, tx);
                const double power = row::energy(estimate, tones) / tones - error;
                total_power += power;
                total_snr += power / frame.noise_variance[antenna];
                across_frequency->estimate(all_tones, estimate, error);
                by_frequency.apply(estimate, 1, rising.from(0));
                rising.read_row(0, reported, tones);
                reported += tones;
                if (tx > 0)
                    row::multiply(estimate, delays.from(tx), tones, estimate);
            }
        }
        report.power_db = decibels(total_power / frame.rx_antennas);
        report.snr_db = decibels(
            std::max(1e-3, total_snr / frame.rx_antennas * tones / format.fft_size()));
    }

    void estimate(received_frame& frame)
    {
        measure(frame);
        if (aided)
            aided->remember_training(frame);
        for (received_user& user : frame.users)
            finish(frame, user.report);
        add_leakage(frame);
    }

    static void add_leakage(received_frame& frame)
    {
        for (size_t antenna = 0; antenna < frame.leakage.size(); ++antenna)
            frame.noise_variance[antenna] += frame.leakage[antenna];
    }

    // The training shows nothing of the leakage's colour.
    bool whitens(const received_frame& frame) const
    {
        return may_whiten && frame.leakage.empty();
    }

    void follow_moving_channel(received_frame& frame)
    {
        measure(frame);
        std::array<double, max_streams> times{};
        for (int user = 0; user < format.users(); ++user)
            times[user] = training.time(user);
        soundings.read(frame, times.data(), training.link_noise_gain());
        for (received_user& user : frame.users) {
            finish(frame, user.report);
            user.rotation.phasor.clear();
            user.report.cfo +=
                training_offsets[user.report.user] * format.fft_size() / (2 * pi);
        }

        tone_grid& links = frame.varying_channel;
        links.reset(frame.payload_symbols * frame.channel.rows(), format.used_count());
        across_time->track(frame, { soundings, *across_frequency, training_offsets.data(),
                                    is_ici_removed });
        for (size_t row = 0; row < links.rows(); ++row)
            if (const int antenna = row % format.antennas(); antenna > 0)
                row::multiply(links.from(row), delays.from(antenna), links.tones(),
                              links.from(row));
        add_leakage(frame);
        if (whitens(frame) && across_time->may_be_whitened())
            whiten_moving_channel(frame);
    }

    // The tracking error comes of the noise, and so has its colour.
    void whiten_moving_channel(received_frame& frame)
    {
        const std::vector<float>& measured = frame.users.front().report.noise_variance;
        for (size_t row = 0; row < noise_samples.rows(); ++row) {
            const size_t antenna = row % frame.rx_antennas;
            row::scale(noise_samples.from(row),
                       std::sqrt(frame.noise_variance[antenna] / measured[antenna]),
                       format.used_count(), noise_samples.from(row));
        }
        if (whitener.design(frame, noise_samples, least_whitening_gain_db)) {
            whitener.apply_to_payload(frame);
            whitener.apply_to_channel(frame);
        }
    }

    void track(received_frame& frame, bool whitened)
    {
        if (whitened)
            whitener.apply_to_channel(frame);
        tracker.set_channel(frame);
        for (received_user& user : frame.users) {
            const int index = user.report.user;
            rates[index] =
                tracker.track(frame, user, training.time(index), training_offsets[index]);
        }
    }

    // Whether the clock's drift between a user's training symbols mixes its antennas
    // enough to be seen over the noise.
    bool drift_spoils_training(const frame_report& report) const
    {
        const double span = training.time(0) - format.window_offset(0);
        const double edge_phase = pi * rates[report.user].drift * span;
        return format.antennas() > 1 &&
               decibels(edge_phase * edge_phase) + report.snr_db > -5;
    }

    frame_format format;
    std::unique_ptr<frequency_estimator> across_frequency;
    std::unique_ptr<channel_tracker> across_time;
    bool may_whiten;
    bool is_ici_removed = false;
    training_reader training;
    std::optional<channel_smoother> smoother; // Finds the noise where nothing repeats.
    std::optional<link_separator> separator;
    sounding_reader soundings;
    std::vector<int> all_tones;
    tone_map by_frequency;
    tone_grid rising;
    pilot_tracker tracker;
    tone_grid delays;
    rotation_rows rotations;
    tone_grid noise_samples;
    payload_whitener whitener;
    std::optional<data_aided_estimator> aided;
    std::array<double, max_streams> sync_cfo{}; // What the reports came with.
    std::array<double, max_streams> training_offsets{};
    std::array<pilot_tracker::rates, max_streams> rates{};
};

channel_estimator::channel_estimator(const frame_format& format,
                                     const std::string& name,
                                     const std::string& tracker)
    : d(std::make_unique<impl>(
          require_ofdm(format, "the Channel Estimator"), method_settings(name), tracker))
{
}

channel_estimator::~channel_estimator() = default;

bool channel_estimator::tracks() const { return d->across_time != nullptr; }

void channel_estimator::precede_equaliser(int bases) { d->is_ici_removed = bases > 1; }

bool channel_estimator::uses_reference() const
{
    return d->aided || (d->across_time && d->across_time->uses_reference());
}

void channel_estimator::refine(received_frame& frame)
{
    for (received_user& user : frame.users)
        user.report.cfo = d->sync_cfo[user.report.user];
    process(frame);
}

void channel_estimator::process(received_frame& frame)
{
    // frame_sync has removed the users' mean offset, which is all that one user alone
    // has.
    const bool alone = frame.users.size() == 1;
    for (const received_user& user : frame.users) {
        const int index = user.report.user;
        d->sync_cfo[index] = user.report.cfo;
        d->training_offsets[index] =
            alone ? 0 : d->training.offset(frame.tones, frame.rx_antennas, index);
        if (!alone)
            d->training.derotate(frame.tones, frame.rx_antennas, index,
                                 d->training_offsets[index], 0);
    }
    frame.varying_channel.reshape(0, d->format.used_count());
    if (d->across_time && d->across_time->follows(frame.payload_symbols))
        return d->follow_moving_channel(frame);

    if (d->aided)
        d->aided->remember_tones(frame);
    d->estimate(frame);
    const bool whitened =
        d->whitens(frame) &&
        d->whitener.design(frame, d->noise_samples, least_whitening_gain_db);
    if (whitened)
        d->whitener.apply_to_payload(frame);
    d->track(frame, whitened);

    bool again = false;
    for (const received_user& user : frame.users)
        if (const int index = user.report.user; d->drift_spoils_training(user.report)) {
            d->training.derotate(frame.tones, frame.rx_antennas, index, 0,
                                 d->rates[index].drift);
            again = true;
        }
    if (again) {
        d->estimate(frame);
        d->track(frame, whitened);
    }

    for (received_user& user : frame.users) {
        const pilot_tracker::rates& found = d->rates[user.report.user];
        user.report.cfo += found.offset * d->format.fft_size() / (2 * pi);
        if (user.report.payload_symbols > 0 && d->format.pilot_count() > 1)
            user.report.clock_ppm = static_cast<float>(-1e6 * found.drift);
    }
    if (d->aided)
        d->aided->refine(frame, *d->across_frequency, 1 / d->training.link_noise_gain(),
                         d->whitener);
    if (alone)
        d->rotations.remove(frame);
}

} // namespace gr::mimo::dsp
