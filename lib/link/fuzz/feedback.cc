// SPDX-License-Identifier: GPL-3.0-or-later
// Feedback messages that pass their CRC but say anything, and the frames that follow.
// It fails if the next frame cannot be made, or is not finite.
#include "link/fuzz/targets.h"

#include <gnuradio/mimo/dsp/adaptive_transmitter.h>
#include <gnuradio/mimo/dsp/crc.h>
#include <gnuradio/mimo/dsp/link_feedback.h>
#include <gnuradio/mimo/dsp/subband_loader.h>

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace gr::mimo::dsp::fuzz {
namespace {

constexpr int rounds = 5;
constexpr size_t crc_bytes = 2;

//! Adds each chosen setting that goes with those before it.
void adapt(adaptive_transmitter& sender, choices& choose)
{
    adaptation_options options;
    const auto attempt = [&](std::string& setting, const std::string& value) {
        const std::string before = std::exchange(setting, value);
        try {
            sender.set_adaptation(options);
        } catch (const std::invalid_argument&) {
            setting = before;
        }
    };
    attempt(options.rate_control, choose.of(rate_control_names()));
    attempt(options.precoder, choose.of(precoder_names()));
    attempt(options.loader, choose.of(loader_names()));
    if (choose.rarely(4))
        attempt(options.loader, options.loader + ":predictor=robust,doppler=0.05");
}

std::vector<uint8_t>
damaged_message(const frame_format& format, uint16_t seq, choices& choose)
{
    const int antennas = format.antennas();
    feedback_message message;
    message.seq = seq;
    message.outcomes = choose.below(feedback_message::most_outcomes + 1);
    message.arrived = choose.byte();
    message.is_full = choose.rarely(2);
    const int rows = message.is_full ? 1 + choose.below(max_rx_antennas) : antennas;
    message.channel.reset(rows * antennas, format.used_count());
    const float gain = choose.byte();
    for (int row = 0; row < rows; ++row)
        for (int k = 0; k < format.used_count(); ++k)
            message.channel.set(row * antennas + row % antennas, k, gain);
    std::vector<uint8_t> bytes = pack_feedback(format, message, 1 + choose.below(64));

    bytes.resize(bytes.size() - crc_bytes);
    for (int runs = choose.below(6); runs > 0; --runs) {
        const size_t first = choose.below(bytes.size());
        const size_t count = choose.rarely(2) ? choose.below(bytes.size() - first) : 1;
        std::fill_n(&bytes[first], count, choose.byte());
    }
    if (choose.rarely(8))
        bytes.resize(choose.below(2 * bytes.size()));
    const unsigned crc = crc16(bytes.data(), bytes.size());
    bytes.push_back(crc >> 8);
    bytes.push_back(crc);
    bytes.shrink_to_fit();
    return bytes;
}

} // namespace

void fuzz_feedback(choices& choose)
{
    const frame_format format = choose.preset();
    adaptive_transmitter sender(format);
    adapt(sender, choose);
    const std::vector<uint8_t> packet(20);
    for (uint16_t seq = 0; seq < rounds; ++seq) {
        frame_header header{ "qpsk", "conv:1/2", static_cast<int>(packet.size()), seq };
        burst sent;
        sender.transmit(header, packet.data(), 0, sent);
        for (const simd_vector<cf32>& row : sent)
            require(std::all_of(row.begin(), row.end(),
                                [](cf32 sample) { return std::norm(sample) <= 2; }),
                    "feedback made a sample NaN or too large");

        const std::vector<uint8_t> bytes = damaged_message(format, seq, choose);
        try {
            unpack_feedback(format, bytes.data(), bytes.size());
            sender.take_feedback(bytes.data(), bytes.size(), 0);
        } catch (const std::invalid_argument&) {
            // That is how a message is refused.
        }
    }
}

} // namespace gr::mimo::dsp::fuzz
