// SPDX-License-Identifier: GPL-3.0-or-later
// A tap predictor alone: every symbol is known, and the channel's next state is asked
// for.
#include <gnuradio/mimo/dsp/gaussian_noise.h>

#include "base/row_ops.h"
#include "estimation/time/tap_predictor.h"
#include "estimation/time/tap_transform.h"
#include "sim/link_model.h"
#include "sim/true_channel.h"

#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

float noise_on_a_tone(const frame_format& format, double snr_db)
{
    return static_cast<float>(std::pow(10, -snr_db / 10) * format.used_count() /
                              format.fft_size());
}

class prediction_link : public link_model
{
public:
    prediction_link(const frame_format& format,
                    const channel_options& options,
                    method_settings settings)
        : d_options(options),
          d_predictor(make_tap_predictor(settings.name(), settings)),
          d_transform(tap_transform::for_samples(
              format,
              0,
              settings.integer(
                  "taps", channel(options).tap_count(), 1, format.fft_size()))),
          d_doppler(
              settings.real("doppler", options.doppler * format.fft_size(), 0, 0.5) *
              format.symbol_length() / format.fft_size()),
          d_first_scored(settings.integer("from", 0, 0, max_packet_bytes)),
          d_first_window(format.training_windows()),
          d_noise_variance(noise_on_a_tone(format, options.snr_db)),
          d_design_noise(
              noise_on_a_tone(format, settings.real("snr_db", options.snr_db, -20, 80))),
          d_true(format, 1),
          d_tones(1, format.used_count()),
          d_taps(1, d_transform.taps())
    {
        settings.finish();
        if (format.total_antennas() > 1 || options.rx_antennas > 1)
            throw std::invalid_argument("level is prediction, which follows one link: "
                                        "use one antenna at each end");
    }

    void carry(const sent_frame& sent, scoreboard& score) override
    {
        const int first_scored =
            d_first_scored > 0 ? d_first_scored : sent.payload_symbols / 2;
        if (first_scored < 1 || first_scored >= sent.payload_symbols)
            throw std::invalid_argument("the payload has only " +
                                        std::to_string(sent.payload_symbols) +
                                        " symbols, and none to score: raise packet_size");
        d_options.seed = sent.seed;
        const channel source(d_options);
        d_true.place(source, 0);
        gaussian_noise random(sent.seed);
        const int tones = d_tones.tones();
        const grid_view estimate = d_tones.from(0);
        d_predictor->start(d_transform.taps(), d_doppler);
        double error = 0;
        for (int symbol = 0; symbol < sent.payload_symbols; ++symbol) {
            d_true.mean(d_first_window + symbol, d_truth);
            if (symbol >= first_scored) {
                d_transform.to_tones(d_taps.from(0), estimate);
                row::add_scaled(d_truth.from(0), -1, tones, estimate);
                error += row::energy(estimate, tones);
            }
            // Real and imaginary parts are alike, so their layout does not matter.
            random.add(reinterpret_cast<cf32*>(d_truth.from(0).re()), d_truth.stride(),
                       d_noise_variance);
            score.time_receiver([&] {
                d_transform.to_taps(d_truth.from(0), d_taps.from(0));
                d_predictor->predict(d_taps.from(0), d_design_noise, d_taps.from(0));
            });
        }
        score.leave_out_packets();
        score.add("mse", error, 1.0 * tones * (sent.payload_symbols - first_scored));
    }

private:
    channel_options d_options;
    std::unique_ptr<tap_predictor> d_predictor;
    tap_transform d_transform;
    double d_doppler; // That the predictor is designed for, in cycles per symbol.
    int d_first_scored;
    int d_first_window;
    float d_noise_variance;
    float d_design_noise; // The variance that the predictor is told.
    true_channel d_true;
    tone_grid d_truth;
    tone_grid d_tones;
    tone_grid d_taps;
};

} // namespace

std::unique_ptr<link_model> make_prediction_link(const frame_format& format,
                                                 const simulation_options& options)
{
    return std::make_unique<prediction_link>(format, options.channel,
                                             method_settings(options.receiver.tracker));
}

} // namespace gr::mimo::dsp
