// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/rotation_rows.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "frame/rotation_rows.cc"
#include <hwy/foreach_target.h>

#include "base/dispatch.h"
#include "base/phasor_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {
namespace {

// Symbols for which repeated multiplication keeps single precision.
constexpr size_t refresh_period = 64;

HWY_INLINE vc delay_phasors(const uint32_t* tones, double delay_per_fft)
{
    return phasor(hn::LoadU(d_word, tones) * hn::Set(d_word, phase_word(-delay_per_fft)));
}

} // namespace

void spell_out_rotation(const uint32_t* tones,
                        int count,
                        double delay_per_fft,
                        const cf32& common,
                        const grid_view& row)
{
    for (int k = 0; k < count; k += lanes)
        store(mul(delay_phasors(tones + k, delay_per_fft), splat(common)), row, 0, k);
}

void remove_rotation(const uint32_t* tones,
                     int count,
                     int fft_size,
                     const user_rotation& rotation,
                     int antennas,
                     grid_view rows)
{
    const size_t symbols = rotation.phasor.size();
    for (size_t start = 0; start < symbols; start += refresh_period) {
        const double delay = rotation.delay + rotation.delay_step * start;
        for (int k = 0; k < count; k += lanes) {
            const vc step = delay_phasors(tones + k, rotation.delay_step / fft_size);
            vc delayed = delay_phasors(tones + k, delay / fft_size);
            grid_view row = rows.from(start * antennas);
            for (size_t t = start; t < std::min(symbols, start + refresh_period); ++t) {
                const vc turned = mul(delayed, splat(rotation.phasor[t]));
                for (int antenna = 0; antenna < antennas; ++antenna, row = row.from(1))
                    store(mul_conj(load(row, 0, k), turned), row, 0, k);
                delayed = mul(delayed, step);
            }
        }
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(spell_out_rotation);
HWY_EXPORT(remove_rotation);

rotation_rows::rotation_rows(const frame_format& format, std::optional<int> tones)
    : d_tones(format.grid_tones().begin(), format.grid_tones().end()),
      d_count(tones.value_or(format.data_count())),
      d_fft_size(format.fft_size()),
      d_training_windows(format.training_windows())
{
    d_tones.resize(padded(format.used_count()), 0);
}

void rotation_rows::spell_out(const user_rotation& rotation,
                              int symbol,
                              grid_view row) const
{
    const double delay = rotation.delay + rotation.delay_step * symbol;
    MIMO_DISPATCH(spell_out_rotation)
    (d_tones.data(), d_count, delay / d_fft_size, rotation.phasor[symbol], row);
}

void rotation_rows::remove(received_frame& frame) const
{
    user_rotation& rotation = frame.users.front().rotation;
    MIMO_DISPATCH(remove_rotation)
    (d_tones.data(), d_count, d_fft_size, rotation, frame.rx_antennas,
     frame.tones.from(d_training_windows * frame.rx_antennas));
    rotation.phasor.clear();
}

} // namespace gr::mimo::dsp
#endif
