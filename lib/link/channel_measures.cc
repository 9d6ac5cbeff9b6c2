// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/channel_measures.h>

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "link/channel_measures.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {
namespace {

constexpr int sampled_tones = 16;
constexpr int most_links = max_rx_antennas * max_streams;
constexpr int most_sweeps = 12;
constexpr float largest_condition = 1e6F;
// Sums of such powers, and products of two sums, stay within a float.
constexpr float largest_power = 1e15F;
static_assert(sampled_tones % lanes == 0);

struct sampled_link {
    float re[sampled_tones];
    float im[sampled_tones];

    HWY_INLINE vc at(int tone) const
    {
        return { hn::LoadU(df, re + tone), hn::LoadU(df, im + tone) };
    }
    HWY_INLINE void set(int tone, const vc& value)
    {
        hn::StoreU(value.re, df, re + tone);
        hn::StoreU(value.im, df, im + tone);
    }
};

// The links as the antennas at one end see them.
struct link_end {
    sampled_link* links;
    int antennas;
    int stride;
    int far_antennas;
    int far_stride;

    sampled_link& link(int near, int far) const
    {
        return links[near * stride + far * far_stride];
    }

    // An entry of H H^H or its like, plus `sum`, on the tones from `tone` on.
    HWY_INLINE vc gram(int a, int b, int tone, vc sum) const
    {
        for (int far = 0; far < far_antennas; ++far)
            sum = mul_conj_add(link(a, far).at(tone), link(b, far).at(tone), sum);
        return sum;
    }

    HWY_INLINE vc gram_of_all_tones(int a, int b) const
    {
        vc sum = complex_zero();
        for (int tone = 0; tone < sampled_tones; tone += lanes)
            sum = gram(a, b, tone, sum);
        return sum;
    }
};

float correlation(const link_end& end)
{
    if (end.antennas < 2)
        return frame_report::unknown;
    float power[max_rx_antennas];
    float sum = 0;
    for (int a = 0; a < end.antennas; ++a) {
        power[a] = total(end.gram_of_all_tones(a, a).re);
        for (int b = 0; b < a; ++b)
            sum += std::norm(total(end.gram_of_all_tones(a, b))) /
                   std::max(power[a] * power[b], 1e-30F);
    }
    const int ordered_pairs = end.antennas * (end.antennas - 1);
    return std::min(1.0F, std::sqrt(2 * sum / ordered_pairs));
}

float diversity(int antennas, float correlation)
{
    return antennas == 1 ? 1
                         : antennas / (1 + (antennas - 1) * correlation * correlation);
}

void measure_interference(const link_end& sending,
                          float power,
                          channel_measures& measures)
{
    const vf to_unit = splat(sending.antennas * sampled_tones / std::max(power, 1e-30F));
    vf uneven = hn::Zero(df), leaked = hn::Zero(df);
    for (int tone = 0; tone < sampled_tones; tone += lanes)
        for (int a = 0; a < sending.antennas; ++a) {
            const vf excess =
                sending.gram(a, a, tone, complex_zero()).re * to_unit - splat(1.0F);
            uneven += excess * excess;
            for (int b = 0; b < a; ++b)
                leaked = norm_add(
                    scale(sending.gram(a, b, tone, complex_zero()), to_unit), leaked);
        }
    measures.interference_alpha = total(uneven) / (sending.antennas * sampled_tones);
    measures.interference_beta = 2 * total(leaked) / (sending.antennas * sampled_tones);
}

HWY_INLINE vc conjugate(const vc& a) { return { a.re, hn::Neg(a.im) }; }

// A Hermitian matrix of unit trace in each lane, which Jacobi's rotations make diagonal.
struct hermitian {
    int size;
    vf diagonal[max_streams];
    vc entry[max_streams][max_streams];

    // Takes the entries on and below the diagonal. Returns the trace that they had.
    template <class Entry>
    HWY_INLINE vf fill(int rows, Entry at)
    {
        size = rows;
        vf trace = splat(1e-30F);
        for (int a = 0; a < size; ++a)
            trace += diagonal[a] = at(a, a).re;
        const vf to_unit = splat(1.0F) / trace;
        for (int a = 0; a < size; ++a) {
            diagonal[a] *= to_unit;
            for (int b = 0; b < a; ++b) {
                entry[a][b] = scale(at(a, b), to_unit);
                entry[b][a] = conjugate(entry[a][b]);
            }
        }
        return trace;
    }

    // Zeroes entry [p][q]. Returns false if it was negligible in every lane.
    HWY_INLINE bool rotate(int p, int q, const link_end* turned)
    {
        const vf power = norm_add(entry[p][q], hn::Zero(df));
        const auto matters = power > hn::MulAdd(hn::Abs(diagonal[p] * diagonal[q]),
                                                splat(1e-6F), splat(1e-16F));
        if (hn::AllFalse(df, matters))
            return false;
        const vf half_gap = splat(0.5F) * (diagonal[q] - diagonal[p]);
        const vf radius = hn::Sqrt(hn::MulAdd(half_gap, half_gap, power));
        const vf factor = hn::IfThenElseZero(
            matters, splat(1.0F) / (half_gap + hn::CopySign(radius, half_gap)));
        const vf shift = power * factor;
        diagonal[p] -= shift;
        diagonal[q] += shift;

        const vf cosine = splat(1.0F) / hn::Sqrt(hn::MulAdd(shift, factor, splat(1.0F)));
        const vc sine = scale(entry[p][q], factor * cosine);
        entry[p][q] = entry[q][p] = complex_zero();
        for (int k = 0; k < size; ++k) {
            if (k == p || k == q)
                continue;
            const vc left = entry[k][p], right = entry[k][q];
            entry[k][p] = mul_conj_sub(right, sine, scale(left, cosine));
            entry[k][q] = mul_add(left, sine, scale(right, cosine));
            entry[p][k] = conjugate(entry[k][p]);
            entry[q][k] = conjugate(entry[k][q]);
        }
        for (int far = 0; turned != nullptr && far < turned->far_antennas; ++far)
            for (int tone = 0; tone < sampled_tones; tone += lanes) {
                sampled_link &left = turned->link(p, far), &right = turned->link(q, far);
                const vc a = left.at(tone), b = right.at(tone);
                left.set(tone, mul_sub(b, sine, scale(a, cosine)));
                right.set(tone, mul_conj_add(a, sine, scale(b, cosine)));
            }
        return true;
    }

    // If all lanes hold the mean Gram matrix of `turned`, its antennas become eigenbeams.
    void diagonalise(const link_end* turned = nullptr)
    {
        bool rotated = true;
        for (int sweep = 0; rotated && sweep < most_sweeps; ++sweep) {
            rotated = false;
            for (int p = 0; p < size; ++p)
                for (int q = p + 1; q < size; ++q)
                    rotated |= rotate(p, q, turned);
        }
    }
};

// The eigenvalues of each tone's Gram matrix.
struct mode_gains {
    explicit mode_gains(const link_end& end) : modes(end.antennas)
    {
        for (int tone = 0; tone < sampled_tones; tone += lanes) {
            hermitian gram;
            const vf trace = gram.fill(modes, [&](int a, int b) HWY_ATTR {
                return end.gram(a, b, tone, complex_zero());
            });
            gram.diagonalise();
            for (int mode = 0; mode < modes; ++mode)
                hn::StoreU(hn::Max(gram.diagonal[mode], hn::Zero(df)) * trace, df,
                           &gains[mode * sampled_tones + tone]);
        }
    }

    // The mean over tones of the sum of log2 one_plus_snr(gain).
    template <class Snr>
    HWY_INLINE float capacity(Snr one_plus_snr) const
    {
        vf sum = hn::Zero(df);
        for (int i = 0; i < modes * sampled_tones; i += lanes)
            sum += hn::Log(df, one_plus_snr(hn::LoadU(df, gains + i)));
        return total(sum) / (sampled_tones * std::log(2.0F));
    }

    float capacity() const
    {
        return capacity([](vf gain) HWY_ATTR { return gain + splat(1.0F); });
    }

    float condition_db() const
    {
        vf sum = hn::Zero(df);
        for (int tone = 0; tone < sampled_tones && modes > 1; tone += lanes) {
            vf largest = splat(1e-30F), smallest = splat(largest_power);
            for (int mode = 0; mode < modes; ++mode) {
                const vf gain = hn::LoadU(df, &gains[mode * sampled_tones + tone]);
                largest = hn::Max(largest, gain);
                smallest = hn::Min(smallest, gain);
            }
            sum += hn::Log(
                df, largest / hn::Max(smallest, largest * splat(1 / largest_condition)));
        }
        return 10 * total(sum) / (sampled_tones * std::log(10.0F));
    }

    int modes;
    float gains[max_streams * sampled_tones];
};

// The level at which the sum of max(level - 1 / gain, 0) is `power`. Each pass drops the
// gains that the last left dry. `count` is padded.
float water_level(const float* gains, int count, float power)
{
    float level = 1e12F;
    for (;;) {
        vf floors = hn::Zero(df);
        size_t wet = 0;
        for (int i = 0; i < count; i += lanes) {
            const vf gain = hn::LoadU(df, gains + i);
            const auto is_wet = gain > splat(1 / level);
            floors += hn::IfThenElseZero(is_wet, splat(1.0F) / gain);
            wet += hn::CountTrue(df, is_wet);
        }
        const float next = (power + total(floors)) / static_cast<float>(wet);
        if (!(next < level))
            return level;
        level = next;
    }
}

// Turns the sending antennas into the eigenbeams of their correlation, with water-filled
// powers.
void aim_statistically(const link_end& sending)
{
    hermitian mean;
    const vf trace = mean.fill(sending.antennas, [&](int a, int b) HWY_ATTR {
        return splat(total(sending.gram_of_all_tones(a, b)));
    });
    mean.diagonalise(&sending);
    float gains[padded(max_streams)] = {};
    for (int beam = 0; beam < sending.antennas; ++beam)
        gains[beam] =
            std::max(hn::GetLane(mean.diagonal[beam] * trace) / sampled_tones, 1e-30F);
    const float level = water_level(gains, padded(max_streams), sending.antennas);
    for (int beam = 0; beam < sending.antennas; ++beam) {
        const vf amplitude = splat(std::sqrt(std::max(level - 1 / gains[beam], 0.0F)));
        for (int far = 0; far < sending.far_antennas; ++far)
            for (int tone = 0; tone < sampled_tones; tone += lanes) {
                sampled_link& link = sending.link(beam, far);
                link.set(tone, scale(link.at(tone), amplitude));
            }
    }
}

} // namespace

void measure_links(const frame_report& report,
                   int tx_antennas,
                   int used_tones,
                   channel_measures* measures)
{
    const int rx_antennas = static_cast<int>(report.noise_variance.size());
    sampled_link links[most_links];
    int tones[sampled_tones];
    for (int i = 0; i < sampled_tones; ++i)
        tones[i] = (2 * i + 1) * used_tones / (2 * sampled_tones);
    const cf32* row = report.channel.data();
    sampled_link* link = links;
    vf power = hn::Zero(df);
    for (const float noise_variance : report.noise_variance) {
        const float weight = 1 / std::sqrt(noise_variance);
        for (int tx = 0; tx < tx_antennas; ++tx, ++link, row += used_tones)
            for (int i = 0; i < sampled_tones; ++i) {
                link->re[i] = weight * row[tones[i]].real();
                link->im[i] = weight * row[tones[i]].imag();
            }
    }
    const link_end receiving{ links, rx_antennas, tx_antennas, tx_antennas, 1 };
    const link_end sending{ links, tx_antennas, 1, rx_antennas, tx_antennas };
    for (int tx = 0; tx < tx_antennas; ++tx)
        power += sending.gram_of_all_tones(tx, tx).re;
    if (!(total(power) < largest_power))
        return;

    measures->tx_correlation = correlation(sending);
    measures->rx_correlation = correlation(receiving);
    measures->tx_diversity = diversity(tx_antennas, measures->tx_correlation);
    measures->rx_diversity = diversity(rx_antennas, measures->rx_correlation);
    measure_interference(sending, total(power), *measures);

    const link_end& narrower = rx_antennas < tx_antennas ? receiving : sending;
    const mode_gains modes(narrower);
    measures->capacity = modes.capacity();
    measures->condition_db = modes.condition_db();
    const float level = water_level(modes.gains, modes.modes * sampled_tones,
                                    tx_antennas * sampled_tones);
    measures->water_filling_capacity = modes.capacity(
        [level](vf gain) HWY_ATTR { return hn::Max(gain * splat(level), splat(1.0F)); });
    aim_statistically(sending);
    measures->statistical_capacity = mode_gains(narrower).capacity();
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(measure_links);

channel_measures measure_channel(const frame_report& report, int antennas, int used_tones)
{
    const size_t rx_antennas = report.noise_variance.size();
    channel_measures measures;
    if (rx_antennas >= 1 && rx_antennas <= max_rx_antennas && antennas >= 1 &&
        antennas <= max_streams && used_tones >= 1 &&
        report.channel.size() == rx_antennas * antennas * used_tones)
        HWY_DYNAMIC_DISPATCH(measure_links)(report, antennas, used_tones, &measures);
    return measures;
}

} // namespace gr::mimo::dsp
#endif
