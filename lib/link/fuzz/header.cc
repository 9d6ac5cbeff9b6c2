// SPDX-License-Identifier: GPL-3.0-or-later
// Headers that pass their CRC but say anything, with noise for a payload.
// It fails if a header is not read, or if noise passes for a packet.
#include "link/fuzz/targets.h"

#include <gnuradio/mimo/dsp/gaussian_noise.h>
#include <gnuradio/mimo/dsp/transmitter.h>

#include "spread_spectrum/modulator.h"

namespace gr::mimo::dsp::fuzz {
namespace {

constexpr size_t payload_samples = 4000;

/* Code and CRC are linear, so the product of three headers' BPSK is the header of their
 * fields' XOR. That reaches the numbers that no transmitter sends. */
tone_grid mixed_lead(const frame_format& format, int user, choices& choose)
{
    ofdm_framer framer(format, user);
    const tone_grid no_payload(0, format.data_count());
    const auto lead = [&] {
        frame_header header = choose.header(format, max_packet_bytes);
        header.seq = choose.byte();
        tone_grid rows;
        framer.build(header, no_payload, rows);
        return rows;
    };
    tone_grid mixed = lead();
    if (!choose.rarely(2))
        return mixed;
    const tone_grid second = lead(), third = lead();
    for (size_t row = 0; row < mixed.rows(); ++row)
        if (format.lead()[row / format.antennas()].role == lead_symbol::header)
            for (int k = 0; k < mixed.tones(); ++k)
                mixed.set(row, k,
                          mixed.at(row, k) * second.at(row, k) * conj(third.at(row, k)));
    return mixed;
}

burst lead_samples(const frame_format& format, int user, choices& choose)
{
    burst samples;
    if (format.is_spread())
        spread::modulator(format, user, {})
            .modulate(choose.header(format, max_packet_bytes),
                      tone_grid(0, format.data_count()), samples);
    else
        ofdm_modulator(format, {}).modulate(mixed_lead(format, user, choose), samples);
    return samples;
}

} // namespace

void fuzz_header(choices& choose)
{
    const frame_format format = choose.preset();
    const int antennas = format.total_antennas();
    const auto listener = choose.make_receiver(format, antennas);

    burst heard;
    for (int user = 0; user < format.users(); ++user) {
        const burst own = lead_samples(format, user, choose);
        heard.insert(heard.end(), own.begin(), own.end());
    }
    gaussian_noise noise(choose.byte());
    std::vector<const cf32*> rows;
    for (simd_vector<cf32>& row : heard) {
        row.resize(format.lead_length() + payload_samples, cf32());
        noise.add(row.data(), row.size(), 1e-5);
        noise.add(&row[format.lead_length()], payload_samples, 0.05);
        rows.push_back(row.data());
    }

    int reports = 0;
    const receiver::user_handler check = [&reports](const received_user& user) {
        ++reports;
        require(user.report.failed_stage != failure::header,
                "a sound header was refused");
        require(!user.report.crc_ok.value_or(false), "noise passed for a packet");
    };
    listener->push(rows.data(), heard[0].size(), check);
    listener->flush(check);
    require(reports > 0, "a clean frame got no report");
}

} // namespace gr::mimo::dsp::fuzz
