// SPDX-License-Identifier: GPL-3.0-or-later
// Transmitters, the sampled channel, and all or part of the receiver.
#include <gnuradio/mimo/dsp/transmitter.h>

#include "base/row_ops.h"
#include "channel/delay_profile.h"
#include "sim/interference_meter.h"
#include "sim/link_model.h"
#include "sim/true_channel.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

//! Paths at fractional delays ring on both sides, so they are centred in the prefix.
int window_advance(const frame_format& format, const channel_options& options)
{
    const delay_profile profile(options);
    double last = 0;
    for (const delay_profile::path& path : profile.paths)
        last = std::max(last, path.delay);
    const int prefix = std::min(format.cyclic_prefix(), *format.spec().training_prefix);
    return std::clamp(static_cast<int>((prefix - last) / 2), 0, profile.early_taps);
}

class waveform_link : public link_model
{
protected:
    waveform_link(const frame_format& format, const simulation_options& options)
        : d_format(format),
          d_options(options.channel),
          d_channel(d_options),
          d_true(format, static_cast<float>(std::pow(10, -d_options.backoff_db / 20))),
          d_bursts(format.users())
    {
        modulator_options modulator;
        modulator.backoff_db = d_options.backoff_db;
        for (int user = 0; user < format.users(); ++user)
            d_transmitters.emplace_back(format, user, modulator);
    }

    //! Fills d_samples with the frame, which has `margin` samples of noise on each side.
    void send(const sent_frame& sent, size_t margin)
    {
        std::vector<const cf32*> inputs;
        d_true.precode(sent.beams);
        if (sent.beams)
            d_transmitters[0].set_precoding(*sent.beams);
        for (size_t user = 0; user < d_bursts.size(); ++user) {
            d_transmitters[user].transmit(sent.header_of(user),
                                          sent.users[user].bytes.data(), d_bursts[user]);
            for (auto& antenna : d_bursts[user]) {
                antenna.resize(d_format.frame_length(sent.payload_symbols));
                inputs.push_back(antenna.data());
            }
        }
        channel_options options = d_options;
        options.seed = sent.seed;
        if (const auto wait = static_cast<int>(margin + options.delay[0]);
            wait > 0 && !options.freeze.empty())
            options.freeze.insert(options.freeze.begin(), wait);
        d_channel = channel(options);
        for (auto& antenna : d_samples)
            antenna.clear();
        d_channel.push(nullptr, margin, d_samples);
        d_channel.push(inputs.data(), d_bursts[0][0].size(), d_samples);
        d_channel.push(nullptr, margin, d_samples);
        d_channel.flush(d_samples);
        d_frame_start = static_cast<double>(margin);
    }

    //! Scores the estimate of a user whose first tap is `delay` samples into the frame.
    void score_estimate(const frame_report& report,
                        double delay,
                        bool is_phase_known,
                        scoreboard& score)
    {
        d_true.place(d_channel, d_frame_start + d_channel.options().delay[report.user],
                     delay);
        d_true.training_mean(d_truth, report.user);
        double estimated_energy = 0, true_energy = 0;
        cf64 inner;
        const cf32* estimate = report.channel.data();
        for (int rx = 0; rx < d_options.rx_antennas; ++rx)
            for (int tx = 0; tx < d_format.antennas(); ++tx)
                for (const int k : d_format.grid_index()) {
                    const cf64 found = *estimate++;
                    const cf64 truth =
                        d_truth.at(rx * d_format.total_antennas() +
                                       report.user * d_format.antennas() + tx,
                                   k);
                    estimated_energy += std::norm(found);
                    true_energy += std::norm(truth);
                    inner += found * std::conj(truth);
                }
        const double shared = is_phase_known ? inner.real() : std::abs(inner);
        score.add("mse", estimated_energy + true_energy - 2 * shared, true_energy);
    }

    //! Whether the payload needs, or was given, another channel than the training's.
    bool is_moving(const received_frame& frame) const
    {
        return d_options.doppler > 0 || frame.varying_channel.rows() > 0;
    }

    //! Scores the channel of each payload symbol against d_true, as it is placed, for
    //! `users` from `first_user` on. An unknown phase is taken out of each symbol.
    void score_tracking(const tone_grid& found,
                        int symbols,
                        int first_user,
                        int users,
                        bool is_phase_known,
                        scoreboard& score)
    {
        d_true.payload_means(symbols, d_truth);
        const int tones = d_format.data_count(), inputs = d_format.total_antennas();
        const int own = users * d_format.antennas(), links = d_options.rx_antennas * own;
        for (int symbol = 0; symbol < symbols; ++symbol) {
            const auto row_of = [&](int link) {
                return (static_cast<size_t>(symbol) * d_options.rx_antennas +
                        link / own) *
                           inputs +
                       first_user * d_format.antennas() + link % own;
            };
            cf64 inner;
            for (int link = 0; link < links && !is_phase_known; ++link)
                inner += row::inner(d_truth.from(row_of(link)),
                                    found.from(row_of(link) % found.rows()), tones);
            const cf32 turn(std::polar(1.0, std::arg(inner)));
            for (int link = 0; link < links; ++link) {
                const grid_view error = d_truth.from(row_of(link));
                const float energy = row::energy(error, tones);
                row::add_scaled(found.from(row_of(link) % found.rows()), -turn, tones,
                                error);
                score.add("mse", row::energy(error, tones), energy);
            }
        }
    }

    //! The channel that the payload was detected with, for each symbol or for all.
    static const tone_grid& payload_channel(const received_frame& frame)
    {
        return frame.varying_channel.rows() > 0 ? frame.varying_channel : frame.channel;
    }

    frame_format d_format;
    channel_options d_options;
    channel d_channel;
    true_channel d_true;
    double d_frame_start = 0; //!< The output sample at which the windows' offsets begin.
    channel::antenna_samples d_samples;

private:
    std::deque<transmitter> d_transmitters;
    std::vector<burst> d_bursts;
    tone_grid d_truth;
};

//! The receiver gets samples and nothing else.
class whole_link : public waveform_link
{
public:
    whole_link(const frame_format& format, const simulation_options& options)
        : waveform_link(format, options),
          d_receiver(format, d_options.rx_antennas, options.receiver)
    {
    }

    // Frames start at every phase of the preamble search's blocks.
    size_t frame_start(uint64_t seed) const override
    {
        return 2 * d_format.symbol_length() + seed % 61;
    }

    void carry(const sent_frame& sent, scoreboard& score) override
    {
        const size_t margin = frame_start(sent.seed);
        send(sent, margin);
        std::vector<const cf32*> antennas;
        for (const auto& antenna : d_samples)
            antennas.push_back(antenna.data());

        const auto start = static_cast<int64_t>(d_receiver.counters().samples + margin);
        size_t heard = 0;
        const auto keep = [&](const received_user& user) {
            d_heard.resize(std::max(d_heard.size(), heard + 1));
            const received_frame& frame = d_receiver.frame();
            heard_user& kept = d_heard[heard++];
            kept.user = user;
            kept.origin = frame.window_origin;
            kept.is_tracked = d_receiver.keeps_estimate() && is_moving(frame);
            kept.has_drift = frame.varying_channel.rows() > 0;
            if (kept.is_tracked)
                kept.channel = payload_channel(frame);
        };
        score.time_receiver([&] {
            d_receiver.push(antennas.data(), d_samples[0].size(), keep);
            d_receiver.flush(keep);
        });

        for (size_t i = 0; i < heard; ++i) {
            if (!d_format.is_spread() && score.counts(sent, d_heard[i].user))
                score_channel(d_heard[i], start, score);
            score.add_user(sent, d_heard[i].user);
        }
    }

private:
    struct heard_user {
        received_user user;
        int64_t origin = 0; //!< Of the windows, which all users share.
        bool is_tracked = false;
        //! A tracker's channel holds the clock's drift. Otherwise it is out of the tones.
        bool has_drift = false;
        tone_grid channel;
    };

    //! The frame was sent at the receiver's sample `start`.
    void score_channel(const heard_user& heard, int64_t start, scoreboard& score)
    {
        const frame_report& report = heard.user.report;
        const double own_delay = d_channel.options().delay[report.user];
        const double delay = own_delay + static_cast<double>(start - heard.origin);
        if (!heard.is_tracked)
            return score_estimate(report, delay, false, score);
        const double drift = -1e-6 * d_channel.options().clock_ppm[report.user];
        d_true.place(d_channel, d_frame_start + own_delay, delay + drift * d_frame_start,
                     heard.has_drift ? drift : 0);
        score_tracking(heard.channel, report.payload_symbols, report.user, 1, false,
                       score);
    }

    receiver d_receiver;
    std::vector<heard_user> d_heard;
};

//! The receiver is told where the frame is and what its headers say, and may also be told
//! the channel.
class synchronised_link : public waveform_link
{
public:
    synchronised_link(const frame_format& format, const simulation_options& options)
        : waveform_link(format, options),
          d_advance(window_advance(format, d_options)),
          d_meter(format),
          d_tells_symbols(options.ideal_reference),
          d_told(options.reference_symbols),
          d_demodulator(format),
          d_estimator(make_estimator(format, options)),
          d_equaliser(format,
                      d_options.rx_antennas,
                      options.receiver.equaliser,
                      !d_estimator || d_estimator->tracks()),
          d_decoder(format,
                    d_options.rx_antennas,
                    options.receiver.detector,
                    options.receiver.iteration,
                    d_estimator
                        ? estimating_again(d_demodulator, *d_estimator, d_equaliser)
                        : nullptr)
    {
        if (d_estimator)
            d_estimator->precede_equaliser(d_equaliser.bases());
    }

    void carry(const sent_frame& sent, scoreboard& score) override
    {
        send(sent, 0);
        announce(sent, d_options.rx_antennas, d_frame);
        cut_windows();
        for (size_t user = 0; user < sent.users.size() && d_tells_symbols; ++user)
            tell_symbols(sent.users[user].symbols, d_frame.users[user].reference);
        if (!d_estimator)
            tell_channel();
        score.time_receiver([&] { d_demodulator.process(d_frame); });
        if (!d_estimator)
            d_meter.measure(sent, d_frame, score);
        score.time_receiver([&] {
            if (d_estimator) {
                d_estimator->process(d_frame);
                d_equaliser.process(d_frame);
            } else {
                d_equaliser.process(d_frame, d_variation);
            }
            d_decoder.process(d_frame);
        });
        // An equaliser has overwritten what the tracker found.
        const bool is_tracked =
            d_estimator && d_equaliser.bases() == 0 && is_moving(d_frame);
        if (!d_estimator && d_equaliser.bases() > 0 && d_format.total_antennas() == 1)
            score_information(score);
        for (const received_user& user : d_frame.users) {
            if (d_estimator && !is_tracked)
                score_estimate(user.report, 0, true, score);
            score.add_user(sent, user);
        }
        if (is_tracked) {
            d_true.place(d_channel, d_frame_start);
            score_tracking(payload_channel(d_frame), d_frame.payload_symbols, 0,
                           d_format.users(), true, score);
        }
    }

private:
    static std::unique_ptr<channel_estimator>
    make_estimator(const frame_format& format, const simulation_options& options)
    {
        if (options.level != "perfect-sync")
            return nullptr;
        return std::make_unique<channel_estimator>(format, options.receiver.estimator,
                                                   options.receiver.tracker);
    }

    //! A space-time code's group is told whole if any of its symbols is named.
    void tell_symbols(const tone_grid& sent, tone_grid& reference) const
    {
        if (d_told.empty()) {
            reference = sent;
            return;
        }
        reference.reset(sent.rows(), sent.tones());
        const int slots = d_format.scheme().slots(), rows = slots * d_format.streams();
        for (const int symbol : d_told)
            if (symbol >= 0 && symbol < d_frame.payload_symbols)
                for (int row = symbol / slots * rows; row < (symbol / slots + 1) * rows;
                     ++row)
                    row::scale(sent.from(row), 1, sent.tones(), reference.from(row));
    }

    // By the SINR that the equaliser has handed to the detector.
    void score_information(scoreboard& score) const
    {
        const tone_grid& links = d_frame.varying_channel;
        const int antennas = d_frame.rx_antennas;
        const auto symbols = static_cast<double>(d_frame.payload_symbols);
        double bits = 0;
        for (size_t row = 0; row < links.rows(); row += antennas)
            for (int k = 0; k < d_format.data_count(); ++k) {
                double sinr = 0;
                for (int antenna = 0; antenna < antennas; ++antenna)
                    sinr += std::norm(links.at(row + antenna, k)) /
                            d_frame.noise_variance[antenna];
                bits += std::log2(1 + sinr);
            }
        if (links.rows() > 0)
            score.add("information", bits, symbols * d_format.data_count());
    }

    void cut_windows()
    {
        const int windows = d_format.training_windows() + d_frame.payload_symbols;
        const size_t stride = padded(d_format.fft_size());
        d_frame.window_advance.assign(windows, d_advance);
        d_frame_start = -d_advance;
        d_frame.windows.assign(windows * d_samples.size() * stride, cf32{});
        cf32* out = d_frame.windows.data();
        for (int window = 0; window < windows; ++window)
            for (const auto& antenna : d_samples) {
                std::copy_n(&antenna[d_format.window_offset(window) - d_advance],
                            d_format.fft_size(), out);
                out += stride;
            }
    }

    void tell_channel()
    {
        d_true.discount_overrun(d_advance);
        d_true.place(d_channel, d_frame_start);
        d_true.tell(d_frame);
        d_variation.resize(std::max(0, d_equaliser.bases() - 1));
        for (int p = 1; p < d_equaliser.bases(); ++p)
            d_true.payload_coefficients(d_frame.payload_symbols, p, d_variation[p - 1]);
        d_frame.noise_variance.assign(
            d_frame.rx_antennas,
            static_cast<float>(d_channel.noise_variance() * d_format.used_count() /
                               d_format.fft_size()));
    }

    int d_advance;
    interference_meter d_meter;
    bool d_tells_symbols;
    std::vector<int> d_told;
    ofdm_demodulator d_demodulator;
    std::unique_ptr<channel_estimator> d_estimator;
    ici_equaliser d_equaliser;
    std::vector<tone_grid> d_variation;
    payload_decoder d_decoder;
    received_frame d_frame;
};

} // namespace

std::unique_ptr<link_model> make_waveform_link(const frame_format& format,
                                               const simulation_options& options)
{
    if (const std::string& model = options.channel.fading;
        model == "iid" || model == "measured")
        throw std::invalid_argument("level is " + options.level + " but the channel " +
                                    model +
                                    " has no taps to filter with: use the level tones");
    if (options.level == "receiver")
        return std::make_unique<whole_link>(format, options);
    return std::make_unique<synchronised_link>(format, options);
}

} // namespace gr::mimo::dsp
