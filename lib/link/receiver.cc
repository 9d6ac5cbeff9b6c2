// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/receiver.h>

namespace gr::mimo::dsp {

void decode_payload(packet_codec& codec, received_user& user)
{
    frame_report& report = user.report;
    if (report.payload_symbols == 0)
        return;
    report.crc_ok =
        codec.decode(*report.header, report.user, user.llrs.data(), report.payload);
    if (!report.crc_ok.value_or(true))
        report.failed_stage = failure::crc;
}

receiver::receiver(const frame_format& format,
                   int rx_antennas,
                   const receiver_options& options)
    : d_sync(format, rx_antennas, options.payload),
      d_demodulator(format),
      d_estimator(format, options.estimator),
      d_detector(format, rx_antennas, options.detector),
      d_codec(format)
{
}

void receiver::push(const cf32* const* samples, size_t count, const user_handler& handle)
{
    d_sync.push(samples, count, [&](received_frame& frame) { decode(frame, handle); });
}

void receiver::flush(const user_handler& handle)
{
    d_sync.flush([&](received_frame& frame) { decode(frame, handle); });
}

void receiver::decode(received_frame& frame, const user_handler& handle)
{
    d_demodulator.process(frame);
    d_estimator.process(frame);
    d_detector.process(frame);
    for (received_user& user : frame.users) {
        decode_payload(d_codec, user);
        handle(user);
    }
}

} // namespace gr::mimo::dsp
