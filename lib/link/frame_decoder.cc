// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/frame_decoder.h"

#include "link/downlink_listener.h"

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

} // namespace

std::unique_ptr<frame_decoder> make_frame_decoder(const frame_format& format,
                                                  int rx_antennas,
                                                  const receiver_options& options)
{
    return std::make_unique<ofdm_decoder>(format, rx_antennas, options);
}

} // namespace gr::mimo::dsp
