// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/row_ops.h"
#include "estimation/frequency/methods.h"

#include <algorithm>

namespace gr::mimo::dsp {
namespace {

// Of the diagonal of Fp' Fp. It keeps single precision stable.
constexpr float least_loading = 1e-5F;

/*! Keeps the strongest taps: Muenster (2002), section 3.4.1.7.
 *
 *  Guard bands make taps overlap, so each is chosen by what it adds to those before it,
 *  and all are fitted together. That is a Cholesky factorisation of Fp' Fp with pivoting.
 *  Without guard bands it only masks the inverse FFT.
 */
class tap_selector : public frequency_estimator
{
public:
    tap_selector(const frame_format& format, int keep, double threshold)
        : d_format(format),
          d_keep(keep),
          d_threshold(static_cast<float>(threshold)),
          d_used(format),
          d_response(format.fft_size()),
          d_values(1, format.used_count())
    {
    }

    float estimate(const std::vector<int>& measured,
                   grid_view link,
                   float error_variance) override
    {
        const pattern& own = pattern_of(measured);
        const int tones = own.measured.count();
        own.measured.gather(link, d_values.from(0));
        d_response.analyse(own.measured, d_values.from(0));
        const float power =
            std::max(row::energy(d_values.from(0), tones) / tones, 1e-30F);
        // Amplitudes are in units of the row's, so that no square can overflow.
        const float amplitude = std::sqrt(power);
        const float noise = std::min(error_variance / power, 1.0F);
        factor(own, amplitude, noise);

        const auto kept = static_cast<int>(d_chosen.size());
        for (int i = kept - 1; i >= 0; --i) {
            for (int j = i + 1; j < kept; ++j)
                d_taps[i] -= std::conj(d_factor.at(i, d_chosen[j])) * d_taps[j];
            d_taps[i] /= d_factor.at(i, d_chosen[i]).real();
        }
        for (int i = 0; i < kept; ++i) {
            d_taps[i] *= amplitude;
            d_chosen[i] += own.range.first;
        }
        d_response.synthesise(d_chosen, d_taps.data(), d_used, link);
        return error_variance * std::max(kept, 1) / tones;
    }

private:
    struct pattern {
        tone_set measured;
        delay_range range;
        tone_grid gram; // Fp' Fp, by lag from 1 - range.count on.
    };

    const pattern& pattern_of(const std::vector<int>& measured)
    {
        if (const auto found = d_patterns.find(measured); found != d_patterns.end())
            return found->second;
        const tone_set set(d_format, measured);
        const delay_range range(d_format, set.spacing);
        pattern made{ set, range, tone_grid(1, 2 * range.count + simd_floats) };
        d_values.reset(1, d_used.count());
        std::fill_n(d_values.from(0).re(), set.count(), 1.0F);
        d_response.analyse(set, d_values.from(0));
        for (int lag = 1 - range.count; lag < range.count; ++lag)
            made.gram.set(0, lag + range.count - 1, d_response.at(lag));
        return d_patterns.emplace(measured, std::move(made)).first->second;
    }

    // Leaves the chosen taps, the factor's columns, and the forward substitution.
    void factor(const pattern& own, float amplitude, float noise)
    {
        const int count = own.range.count;
        const auto tones = static_cast<float>(own.measured.count());
        const float loading = std::max(noise, least_loading * tones);
        d_factor.reshape(d_keep + 1, count);
        const grid_view unexplained = d_factor.from(d_keep);
        for (int l = 0; l < count; ++l)
            d_factor.set(d_keep, l, d_response.at(own.range.first + l) / amplitude);
        d_pivots.assign(count, tones + loading);
        d_chosen.clear();
        d_taps.clear();
        for (int i = 0; i < d_keep; ++i) {
            int best = -1;
            float most = d_threshold * noise;
            for (int l = 0; l < count; ++l)
                if (const float energy = std::norm(unexplained.at(0, l));
                    d_pivots[l] > 0.5F * loading && energy > most * d_pivots[l]) {
                    most = energy / d_pivots[l];
                    best = l;
                }
            if (best < 0)
                return;

            const float root = std::sqrt(d_pivots[best]);
            const grid_view column = d_factor.from(i);
            row::scale(own.gram.from(0).from_tone(count - 1 - best), 1 / root, count,
                       column);
            for (int j = 0; j < i; ++j)
                row::add_scaled(d_factor.from(j), -std::conj(d_factor.at(j, best)) / root,
                                count, column);
            d_factor.set(i, best, root);
            d_chosen.push_back(best);
            d_taps.push_back(unexplained.at(0, best) / root);
            row::add_scaled(column, -d_taps.back(), count, unexplained);
            for (int l = 0; l < count; ++l)
                d_pivots[l] -= std::norm(column.at(0, l));
        }
    }

    frame_format d_format;
    int d_keep;
    float d_threshold;
    tone_set d_used;
    delay_response d_response;
    std::map<std::vector<int>, pattern> d_patterns;
    tone_grid d_values;
    tone_grid d_factor; // A row for each column, and one for what is left of Fp' z.
    std::vector<float> d_pivots;
    std::vector<int> d_chosen;
    std::vector<cf32> d_taps;
};

} // namespace

std::unique_ptr<frequency_estimator>
make_tap_selector(const frame_format& format, int keep, double threshold)
{
    return std::make_unique<tap_selector>(format, keep, threshold);
}

} // namespace gr::mimo::dsp
