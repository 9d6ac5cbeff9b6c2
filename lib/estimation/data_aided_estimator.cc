// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/data_aided_estimator.h"

#include "base/row_ops.h"
#include "detection/overload.h"

#include <algorithm>
#include <numeric>

namespace gr::mimo::dsp {
namespace {

// More would sharpen the covariance past what the payload can notice.
constexpr int most_noise_symbols = 64;

// Less is not worth the time.
constexpr float least_whitening_gain_db = 0.2F;

} // namespace

data_aided_estimator::data_aided_estimator(const frame_format& format,
                                           method_settings& settings,
                                           bool may_whiten)
    : d_format(format),
      d_rounds(settings.integer("rounds", 2, 1, 20)),
      d_may_whiten(may_whiten),
      d_pilots(format),
      d_embedded(format),
      d_rotations(format, format.used_count()),
      d_delays(cyclic_delay_rows(format)),
      d_all_tones(format.used_count()),
      d_row(1, format.used_count())
{
    std::iota(d_all_tones.begin(), d_all_tones.end(), 0);
}

void data_aided_estimator::remember_training(const received_frame& frame)
{
    d_training = frame.channel;
    d_noise_variance = frame.noise_variance;
    for (size_t row = 0; row < d_training.rows(); ++row)
        row::multiply(d_training.from(row), d_delays.from(row % d_format.antennas()),
                      d_training.tones(), d_training.from(row));
}

void data_aided_estimator::decide(received_frame& frame)
{
    if (!d_detector || frame.rx_antennas != d_rx_antennas) {
        d_detector.emplace(d_format, frame.rx_antennas,
                           d_format.users() * d_format.streams() > 1 &&
                                   d_format.scheme().spread() == nullptr
                               ? "k-best"
                               : overloaded_mmse);
        d_rx_antennas = frame.rx_antennas;
    }
    // The receiver's own detector keeps its priors and its list of who is cancelled.
    received_frame& trial = d_trial;
    trial.rx_antennas = frame.rx_antennas;
    trial.payload_symbols = frame.payload_symbols;
    trial.tones = frame.tones;
    trial.channel = frame.channel;
    trial.noise_variance = frame.noise_variance;
    trial.users.resize(frame.users.size());
    for (size_t i = 0; i < frame.users.size(); ++i) {
        trial.users[i].report = frame.users[i].report;
        trial.users[i].rotation = frame.users[i].rotation;
    }
    if (trial.users.size() == 1)
        d_rotations.remove(trial);
    d_detector->process(trial);
}

void data_aided_estimator::soften_loaded(const received_user& user)
{
    const int data = d_format.data_count(), streams = d_format.streams();
    if (!d_loading)
        d_loading.emplace(d_format);
    d_loading->set(*user.report.header, user.report.user);
    d_soft.reset(2, data);
    d_stream_mean.reshape(d_stream_variance.rows(), data);
    for (size_t row = 0; row < d_stream_mean.rows(); ++row) {
        const int stream = static_cast<int>(row % streams);
        d_loading->known(static_cast<int>(row / streams), stream,
                         d_stream_mean.from(row));
        d_loading->for_each_modulation(
            stream, [&](const constellation& points, const_grid_view own) {
                soft_symbols(points, &user.llrs[row * d_loading->planes() * padded(data)],
                             data, d_soft.from(0), d_soft.from(1));
                row::add_product(d_soft.from(0), own, data, d_stream_mean.from(row));
                row::add_product(d_soft.from(1), own, data, d_stream_variance.from(row));
            });
    }
}

// Writes what the user's antennas sent into d_unturned and d_variance.
void data_aided_estimator::believe(const received_user& user)
{
    const frame_report& report = user.report;
    const int data = d_format.data_count();
    const size_t rows = static_cast<size_t>(report.payload_symbols) * d_format.streams();
    d_stream_variance.reset(rows, data);
    d_stream_mean = user.reference;
    if (user.reference.rows() == 0 && !report.header->loading.empty()) {
        soften_loaded(user);
    } else if (user.reference.rows() == 0) {
        const constellation& points = constellation::named(report.header->modulation);
        d_stream_mean.reshape(rows, data);
        for (size_t row = 0; row < rows; ++row)
            soft_symbols(points, &user.llrs[row * points.bits() * padded(data)], data,
                         d_stream_mean.from(row), d_stream_variance.from(row));
    }
    d_format.scheme().encode(d_stream_mean, d_user_mean);
    d_format.scheme().encode_variances(d_stream_variance, d_user_variance);

    for (size_t row = 0; row < d_user_mean.rows(); ++row) {
        const int symbol = static_cast<int>(row / d_format.antennas());
        const int tx = report.user * d_format.antennas() + row % d_format.antennas();
        const size_t out = static_cast<size_t>(symbol) * d_format.total_antennas() + tx;
        const grid_view mean = d_unturned.from(out), variance = d_variance.from(out);
        std::copy_n(d_user_mean.from(row).re(), data, mean.re());
        std::copy_n(d_user_mean.from(row).im(), data, mean.im());
        std::copy_n(d_user_variance.from(row).re(), data, variance.re());
        for (const int k : d_embedded.taken(symbol)) {
            d_unturned.set(out, k, d_embedded.values(tx, symbol).at(0, k));
            variance.re()[k] = 0;
        }
        for (int p = 0; p < d_format.pilot_count(); ++p)
            d_unturned.set(out, data + p,
                           d_pilots.sign(symbol) * d_pilots.values(tx, symbol).at(0, p));
    }
}

void data_aided_estimator::turn(const received_user& user)
{
    for (int symbol = 0; symbol < user.report.payload_symbols; ++symbol) {
        d_rotations.spell_out(user.rotation, symbol, d_row.from(0));
        size_t row = static_cast<size_t>(symbol) * d_format.total_antennas() +
                     user.report.user * d_format.antennas();
        for (int own = 0; own < d_format.antennas(); ++own, ++row)
            row::multiply(d_unturned.from(row), d_row.from(0), d_row.tones(),
                          d_mean.from(row));
    }
}

aided_payload data_aided_estimator::payload(const received_frame& frame,
                                            const tone_grid& tones) const
{
    return { d_format.used_count(),
             frame.payload_symbols,
             frame.rx_antennas,
             d_format.total_antennas(),
             tones.from(d_format.training_windows() * frame.rx_antennas),
             d_mean.from(0),
             d_variance.from(0) };
}

void data_aided_estimator::follow_phase(const received_frame& frame, received_user& user)
{
    const aided_payload given = payload(frame, frame.tones);
    std::vector<cf32>& phasors = user.rotation.phasor;
    cf64 step = 0;
    for (size_t t = 1; t < phasors.size(); ++t)
        step += phasors[t] * std::conj(phasors[t - 1]);
    for (size_t t = 0; t < phasors.size(); ++t) {
        double snr = 1e-6;
        const cf32 match = match_residual(
            given, frame.channel.from(0), d_residual.from(0), frame.noise_variance.data(),
            static_cast<int>(t), user.report.user * d_format.antennas(),
            d_format.antennas(), snr);
        // A symbol under an impulse must not drag its neighbours along.
        if (const cf32 change = match / static_cast<float>(snr); std::norm(change) < 1)
            phasors[t] *= 1.0F + change;
    }
    d_phases.smooth(phasors, std::arg(step));
}

void data_aided_estimator::fit(received_frame& frame,
                               frequency_estimator& across_frequency,
                               float training_symbols)
{
    const int transmitters = d_format.total_antennas();
    const int tones = d_format.used_count();
    std::array<float, max_streams> worth{};
    frame.channel = d_training;
    fit_channel(payload(frame, d_tones), training_symbols, frame.channel.from(0),
                worth.data());
    for (const received_user& user : frame.users)
        for (int antenna = 0; antenna < frame.rx_antennas; ++antenna)
            for (int own = 0; own < d_format.antennas(); ++own) {
                const int tx = user.report.user * d_format.antennas() + own;
                const grid_view link = frame.channel.from(antenna * transmitters + tx);
                row::combine(link, d_delays.from(own), 1, tones, link);
                across_frequency.estimate(d_all_tones, link,
                                          d_noise_variance[antenna] / worth[tx]);
                row::multiply(link, d_delays.from(own), tones, link);
            }
}

// Leaves samples of it in d_noise. Where a symbol is in doubt, the residual is too small
// by that doubt, which is added back.
void data_aided_estimator::measure_noise(received_frame& frame)
{
    const int antennas = frame.rx_antennas;
    const int transmitters = d_format.total_antennas();
    const int tones = d_format.used_count();
    const int samples = std::min(frame.payload_symbols, most_noise_symbols);
    subtract_signal(payload(frame, d_tones), frame.channel.from(0), d_residual.from(0));
    d_noise.reshape(static_cast<size_t>(samples) * antennas, tones);
    d_user_variance.reset(transmitters, tones);
    std::vector<float> energy(antennas);
    for (int sample = 0; sample < samples; ++sample) {
        const size_t symbol =
            static_cast<size_t>(sample) * frame.payload_symbols / samples;
        for (int antenna = 0; antenna < antennas; ++antenna) {
            const grid_view out = d_noise.from(sample * antennas + antenna);
            row::scale(d_residual.from(symbol * antennas + antenna), 1, tones, out);
            energy[antenna] += row::energy(out, tones);
        }
        for (int tx = 0; tx < transmitters; ++tx)
            row::add_scaled(d_variance.from(symbol * transmitters + tx), 1, tones,
                            d_user_variance.from(tx));
    }
    for (int antenna = 0; antenna < antennas; ++antenna) {
        for (int tx = 0; tx < transmitters; ++tx) {
            const const_grid_view link = frame.channel.from(antenna * transmitters + tx);
            row::multiply(link, d_user_variance.from(tx), tones, d_row.from(0));
            energy[antenna] += row::inner(d_row.from(0), link, tones).real();
        }
        // A short payload has been fitted closely, so the training keeps its say.
        const float before = d_noise_variance[antenna];
        const float after = (energy[antenna] / tones + transmitters * before) /
                            static_cast<float>(samples + transmitters);
        d_noise_variance[antenna] =
            std::isfinite(after) ? std::max(after, 1e-30F) : before;
    }
    frame.noise_variance = d_noise_variance;
}

void data_aided_estimator::report(received_frame& frame) const
{
    for (received_user& user : frame.users) {
        cf32* reported = user.report.channel.data();
        for (int antenna = 0; antenna < frame.rx_antennas; ++antenna)
            for (int own = 0; own < d_format.antennas(); ++own) {
                const int row = antenna * d_format.total_antennas() +
                                user.report.user * d_format.antennas() + own;
                for (const int k : d_format.grid_index())
                    *reported++ =
                        frame.channel.at(row, k) * std::conj(d_delays.at(own, k));
            }
        user.report.noise_variance = d_noise_variance;
    }
}

void data_aided_estimator::refine(received_frame& frame,
                                  frequency_estimator& across_frequency,
                                  float training_symbols,
                                  payload_whitener& whitener)
{
    // What a user without a header sent would pass for the others' channel.
    const auto is_unread = [](const received_user& user) {
        return user.report.payload_symbols == 0;
    };
    if (std::any_of(frame.users.begin(), frame.users.end(), is_unread))
        return;
    const bool has_reference = frame.users.front().reference.rows() > 0;
    const size_t symbols = frame.payload_symbols;
    const int tones = d_format.used_count();
    d_residual.reshape(symbols * frame.rx_antennas, tones);

    for (int round = 0; round < d_rounds; ++round) {
        if (round == 0 || !has_reference) {
            for (tone_grid* grid : { &d_unturned, &d_mean, &d_variance })
                grid->reset(symbols * d_format.total_antennas(), tones);
            if (!has_reference)
                decide(frame);
            for (size_t i = 0; i < frame.users.size(); ++i) {
                believe(has_reference ? frame.users[i] : d_trial.users[i]);
                turn(frame.users[i]);
            }
        }
        subtract_signal(payload(frame, frame.tones), frame.channel.from(0),
                        d_residual.from(0));
        for (received_user& user : frame.users)
            follow_phase(frame, user);
        for (const received_user& user : frame.users)
            turn(user);

        fit(frame, across_frequency, training_symbols);
        measure_noise(frame);
        report(frame);
        frame.tones = d_tones;
        if (d_may_whiten && whitener.design(frame, d_noise, least_whitening_gain_db)) {
            whitener.apply_to_payload(frame);
            whitener.apply_to_channel(frame);
        }
    }
}

} // namespace gr::mimo::dsp
