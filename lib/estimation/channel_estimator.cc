// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/channel_estimator.h>

#include "base/names.h"
#include "base/row_ops.h"
#include "estimation/channel_smoother.h"
#include "estimation/pilot_tracker.h"
#include "estimation/rotation_rows.h"
#include "estimation/training_reader.h"

#include <algorithm>
#include <array>

namespace gr::mimo::dsp {
namespace {

// Noise is taken as at least this much of the signal, which is what rounding leaves.
constexpr float lowest_relative_noise = 1e-8F;

float decibels(double ratio)
{
    return static_cast<float>(10 * std::log10(std::max(ratio, 1e-30)));
}

} // namespace

const std::vector<std::string>& estimator_names()
{
    static const std::vector<std::string> names{ "smoothed", "ls" };
    return names;
}

struct channel_estimator::impl {
    impl(const frame_format& format, const std::string& name)
        : format(format),
          smoothed(index_of(estimator_names(), name, "estimator") == 0),
          training(format),
          smoother(format),
          tracker(format),
          delays(cyclic_delay_rows(format)),
          rotations(format)
    {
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
        const bool repeated = format.spec().training_repeats > 1;
        frame.channel.reset(frame.rx_antennas * format.total_antennas(), tones);
        frame.noise_variance.resize(frame.rx_antennas);
        for (int antenna = 0; antenna < frame.rx_antennas; ++antenna) {
            float noise = 0, power = 0;
            for (const received_user& user : frame.users) {
                if (repeated)
                    noise += training.noise_variance(frame.tones, frame.rx_antennas,
                                                     user.report.user, antenna);
                for (int tx = 0; tx < format.antennas(); ++tx) {
                    const grid_view estimate = link(frame, user.report, antenna, tx);
                    training.link(frame.tones, frame.rx_antennas, user.report.user,
                                  antenna, tx, estimate);
                    power += row::energy(estimate, tones) / tones;
                    if (!repeated)
                        noise += smoother.error_variance(estimate) /
                                 (training.link_noise_gain() * format.antennas());
                }
            }
            frame.noise_variance[antenna] = std::max(
                { 1e-30F, lowest_relative_noise * power, noise / frame.users.size() });
        }
    }

    // Smooths one user's links, reports them, and then gives them their cyclic delays.
    void finish(received_frame& frame, frame_report& report)
    {
        const int tones = format.used_count();
        const int* rising = format.grid_index().data();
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
                if (smoothed)
                    smoother.smooth(estimate, error);
                for (int k = 0; k < tones; ++k)
                    *reported++ = estimate.at(0, rising[k]);
                row::multiply(estimate, delays.from(tx), tones, estimate);
            }
        }
        report.power_db = decibels(total_power / frame.rx_antennas);
        report.snr_db = decibels(
            std::max(1e-3, total_snr / frame.rx_antennas * tones / format.fft_size()));
    }

    void estimate_and_track(received_frame& frame)
    {
        measure(frame);
        for (received_user& user : frame.users)
            finish(frame, user.report);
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

    void remove_rotation(received_frame& frame)
    {
        user_rotation& rotation = frame.users.front().rotation;
        rotations.remove(rotation, frame.rx_antennas,
                         frame.tones.from(format.training_windows() * frame.rx_antennas));
        rotation.phasor.clear();
    }

    frame_format format;
    bool smoothed;
    training_reader training;
    channel_smoother smoother;
    pilot_tracker tracker;
    tone_grid delays;
    rotation_rows rotations;
    std::array<double, max_streams> training_offsets{};
    std::array<pilot_tracker::rates, max_streams> rates{};
};

channel_estimator::channel_estimator(const frame_format& format, const std::string& name)
    : d(std::make_unique<impl>(format, name))
{
}

channel_estimator::~channel_estimator() = default;

void channel_estimator::process(received_frame& frame)
{
    // frame_sync has removed the users' mean offset, which is all that one user alone
    // has.
    const bool alone = frame.users.size() == 1;
    for (const received_user& user : frame.users) {
        const int index = user.report.user;
        d->training_offsets[index] =
            alone ? 0 : d->training.offset(frame.tones, frame.rx_antennas, index);
        if (!alone)
            d->training.derotate(frame.tones, frame.rx_antennas, index,
                                 d->training_offsets[index], 0);
    }
    d->estimate_and_track(frame);

    bool again = false;
    for (const received_user& user : frame.users)
        if (const int index = user.report.user; d->drift_spoils_training(user.report)) {
            d->training.derotate(frame.tones, frame.rx_antennas, index, 0,
                                 d->rates[index].drift);
            again = true;
        }
    if (again)
        d->estimate_and_track(frame);

    for (received_user& user : frame.users) {
        const pilot_tracker::rates& found = d->rates[user.report.user];
        user.report.cfo += found.offset * d->format.fft_size() / (2 * pi);
        if (user.report.payload_symbols > 0 && d->format.pilot_count() > 1)
            user.report.clock_ppm = static_cast<float>(-1e6 * found.drift);
    }
    if (alone)
        d->remove_rotation(frame);
}

} // namespace gr::mimo::dsp
