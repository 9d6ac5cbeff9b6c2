// SPDX-License-Identifier: GPL-3.0-or-later
#include "spread_spectrum/modulator.h"

#include "base/names.h"
#include "base/row_ops.h"
#include "frame/burst_ops.h"

#include <stdexcept>

namespace gr::mimo::dsp::spread {

modulator::modulator(const frame_format& format,
                     int user,
                     const modulator_options& options)
    : d_format(format),
      d_layout(format.spec()),
      d_user(user),
      d_gap(options.gap),
      d_header(format),
      d_shaper(shaping_filter(d_layout))
{
    require_range("user", user, 0, format.users() - 1);
    require_range("gap", options.gap, 0, max_frame_samples);
    if (options.window != 0)
        throw std::invalid_argument("window is " + std::to_string(options.window) +
                                    " but the waveform is spread, whose pulses are "
                                    "shaped by rolloff: use 0");
    set_backoff_db(options.backoff_db);
    for (int n = 0; n < d_layout.header_start(); ++n)
        d_symbols.push_back(known_symbol(d_layout, user, n));
}

void modulator::set_backoff_db(double backoff_db)
{
    require_range("backoff_db", backoff_db, 0, 100);
    d_code = code_of(d_user, d_layout.chips);
    for (cf32& chip : d_code)
        chip *= static_cast<float>(std::pow(10, -backoff_db / 20));
}

void modulator::frame(const frame_header& header, const tone_grid& payload)
{
    constexpr int block = spread_layout::block, data = spread_layout::block_data;
    d_header.encode(header, d_header_rows);
    d_symbols.resize(d_layout.payload_start() + payload.rows() * block);
    int first = d_layout.header_start();
    for (int number = 0; first < static_cast<int>(d_symbols.size());
         ++number, first += block) {
        if (const int row = number - spread_layout::header_blocks; row < 0) {
            row::scale(d_header_rows.from(number), 1, block, d_block.from(0));
        } else {
            row::scale(payload.from(row), 1, data, d_block.from(0));
            for (int n = data; n < block; ++n)
                d_block.set(0, n, known_symbol(d_layout, d_user, first + n));
        }
        apply_signs(d_user, number, d_block.from(0));
        d_block.read_row(0, &d_symbols[first], block);
    }
}

size_t
modulator::modulate(const frame_header& header, const tone_grid& payload, burst& samples)
{
    frame(header, payload);
    // The first and the last sample are a pulse's reach away, and read as far again.
    constexpr size_t reach = spread_layout::pulse_reach;
    d_chips.assign(d_symbols.size() * d_code.size() + 4 * reach + 1, 0);
    cf32* chip = &d_chips[2 * reach];
    for (const cf32 symbol : d_symbols)
        for (const cf32 weight : d_code)
            *chip++ = symbol * weight;

    const int length = d_format.frame_length(static_cast<int>(payload.rows()));
    samples.resize(1);
    samples[0].resize(static_cast<size_t>(length) + d_gap);
    d_shaper.read(d_chips.data(), reach, 1.0 / d_layout.samples_per_chip, length,
                  samples[0].data());
    std::fill(samples[0].begin() + length, samples[0].end(), 0);
    return clip(samples[0]);
}

} // namespace gr::mimo::dsp::spread
