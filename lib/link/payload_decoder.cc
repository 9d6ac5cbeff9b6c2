// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/payload_decoder.h>

#include "base/names.h"

#include <bitset>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

packet_codec::verdict decode_into_report(packet_codec& codec,
                                         received_user& user,
                                         const packet_codec::decode_settings& settings)
{
    frame_report& report = user.report;
    const packet_codec::verdict found = codec.decode(
        *report.header, report.user, user.llrs.data(), report.payload, settings);
    report.crc_ok = found.crc_ok;
    report.failed_stage = found.crc_ok.value_or(true) ? "" : failure::crc;
    return found;
}

} // namespace

const std::vector<std::string>& feedback_names()
{
    // In the order of packet_codec::feedback_kind.
    static const std::vector<std::string> names{ "extrinsic", "posterior", "reencoded" };
    return names;
}

void decode_payload(packet_codec& codec,
                    received_user& user,
                    const packet_codec::decode_settings& settings)
{
    if (user.report.payload_symbols > 0)
        decode_into_report(codec, user, settings);
}

payload_decoder::payload_decoder(const frame_format& format,
                                 int rx_antennas,
                                 const std::string& detector,
                                 const iteration_options& options)
    : d_detector(format, rx_antennas, detector),
      d_codec(format),
      d_passes(options.iterations)
{
    require_range("iterations", options.iterations, 1, max_iterations);
    require_range("decoder_iterations", options.decoder_iterations, 0, max_iterations);
    d_settings.iterations = options.decoder_iterations;
    d_settings.feedback = static_cast<packet_codec::feedback_kind>(
        index_of(feedback_names(), options.feedback, "feedback"));
    if (d_passes > 1 && format.users() == 1 && !d_detector.takes_priors())
        throw std::invalid_argument("iterations is " + std::to_string(d_passes) +
                                    " but the detector " + detector +
                                    " takes no priors, and there is no other user to "
                                    "cancel: use 1, or a detector "
                                    "such as mmse-pic");
}

bool payload_decoder::decode(received_user& user, bool feed_back)
{
    packet_codec::decode_settings settings = d_settings;
    if (feed_back) {
        user.prior.resize(user.llrs.size());
        settings.prior = user.prior.data();
    }
    return decode_into_report(d_codec, user, settings).is_sure;
}

void payload_decoder::process(received_frame& frame)
{
    d_detector.process(frame);
    for (int pass = 1;; ++pass) {
        const bool feed_back = pass < d_passes && d_detector.takes_priors();
        std::bitset<max_streams> now_sure;
        bool any_unsure = false;
        for (received_user& user : frame.users)
            if (user.report.payload_symbols > 0 && !user.is_cancelled) {
                user.report.iterations = pass;
                const bool is_sure = decode(user, feed_back);
                now_sure[user.report.user] = is_sure;
                any_unsure |= !is_sure;
            }
        if (pass == d_passes || !any_unsure || (!feed_back && now_sure.none()))
            return;

        for (received_user& user : frame.users)
            if (const frame_report& report = user.report; now_sure[report.user]) {
                d_codec.encode(*report.header, report.user, report.payload.data(),
                               d_sent);
                d_detector.cancel(frame, user, d_sent);
            }
        d_detector.detect_again(frame);
    }
}

} // namespace gr::mimo::dsp
