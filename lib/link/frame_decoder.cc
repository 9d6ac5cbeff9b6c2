// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/frame_decoder.h"

#include "base/method_settings.h"
#include "base/names.h"
#include "link/downlink_listener.h"
#include "spread_spectrum/burst_decoder.h"

#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

class ofdm_decoder : public frame_decoder
{
public:
    ofdm_decoder(const frame_format& format,
                 int rx_antennas,
                 const receiver_options& options)
        : d_listener(options.downlink_user == -1 ? nullptr
                                                 : std::make_unique<downlink_listener>(
                                                       format, options.downlink_user)),
          d_demodulator(format),
          d_estimator(format, options.estimator, options.tracker),
          d_equaliser(format, rx_antennas, options.equaliser, d_estimator.tracks()),
          d_decoder(format,
                    rx_antennas,
                    options.detector,
                    options.iteration,
                    estimating_again(d_demodulator, d_estimator, d_equaliser),
                    d_listener ? 1 : format.users())
    {
        d_estimator.precede_equaliser(d_equaliser.bases());
        if (!format.spec().header)
            d_decoder.detector().require_affordable(options.payload.modulation);
    }

    bool process(received_frame& frame) override
    {
        d_demodulator.process(frame);
        if (d_listener && !d_listener->select(frame))
            return false;
        d_estimator.process(frame);
        if (d_listener)
            d_listener->report(frame);
        d_equaliser.process(frame);
        d_decoder.process(frame);
        return true;
    }

    bool keeps_estimate() const override { return d_equaliser.bases() == 0; }

private:
    std::unique_ptr<downlink_listener> d_listener;
    ofdm_demodulator d_demodulator;
    channel_estimator d_estimator;
    ici_equaliser d_equaliser;
    payload_decoder d_decoder;
};

// A setting that only spells out its default makes no difference.
bool differs(const std::string& chosen, const std::string& usual)
{
    try {
        method_settings settings(chosen);
        const bool whitens = settings.text("whiten", "auto") == "auto";
        settings.finish();
        return settings.name() != usual || !whitens;
    } catch (const std::invalid_argument&) {
        return true;
    }
}

void refuse_ofdm_options(const receiver_options& given)
{
    const receiver_options usual;
    for (const auto& [key, is_changed] :
         { std::pair{ "estimator", differs(given.estimator, usual.estimator) },
           { "tracker", differs(given.tracker, usual.tracker) },
           { "detector", differs(given.detector, usual.detector) },
           { "iterations", given.iteration.iterations != 1 },
           { "feedback", given.iteration.feedback != usual.iteration.feedback },
           { "symbols", given.payload.symbols != 0 },
           { "downlink_user", given.downlink_user != -1 } })
        if (is_changed)
            throw std::invalid_argument(std::string(key) +
                                        " is given but the format's waveform is spread: "
                                        "leave it out, and choose an equaliser");
}

class spread_decoder : public frame_decoder
{
public:
    spread_decoder(const frame_format& format,
                   int rx_antennas,
                   const receiver_options& options)
        : d_decoder(format, rx_antennas, options.equaliser), d_codec(format)
    {
        refuse_ofdm_options(options);
        d_settings.iterations = options.iteration.decoder_iterations;
        d_settings.early_stop = options.iteration.early_stop;
        require_range("decoder_iterations", d_settings.iterations, 0, max_iterations);
    }

    bool process(received_frame& frame) override
    {
        d_decoder.process(frame);
        for (received_user& user : frame.users)
            decode_payload(d_codec, user, d_settings);
        return true;
    }

    bool keeps_estimate() const override { return false; }

private:
    spread::burst_decoder d_decoder;
    packet_codec d_codec;
    packet_codec::decode_settings d_settings;
};

} // namespace

std::unique_ptr<frame_decoder> make_frame_decoder(const frame_format& format,
                                                  int rx_antennas,
                                                  const receiver_options& options)
{
    if (format.is_spread())
        return std::make_unique<spread_decoder>(format, rx_antennas, options);
    return std::make_unique<ofdm_decoder>(format, rx_antennas, options);
}

} // namespace gr::mimo::dsp
