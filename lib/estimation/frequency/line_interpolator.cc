// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/frequency/methods.h"

#include <algorithm>

namespace gr::mimo::dsp {
namespace {

class line_interpolator : public frequency_estimator
{
public:
    explicit line_interpolator(frame_format format) : d_format(std::move(format)) {}

    // The variance is that of the noise alone: nothing is known of the channel's bends.
    float estimate(const std::vector<int>& measured,
                   grid_view link,
                   float error_variance) override
    {
        if (static_cast<int>(measured.size()) == d_format.used_count())
            return error_variance;
        const tone_set& set =
            d_sets.try_emplace(measured, d_format, measured).first->second;
        float noise_gain = 0;
        int right = 0;
        for (const int k : d_format.grid_index()) {
            const int tone = d_format.grid_tones()[k];
            while (right + 1 < set.count() && set.tones[right] < tone)
                ++right;
            const int left = std::max(0, right - 1);
            const float share =
                std::clamp(1.0F * (tone - set.tones[left]) /
                               std::max(1, set.tones[right] - set.tones[left]),
                           0.0F, 1.0F);
            for (float* part : { link.re(), link.im() })
                part[k] = (1 - share) * part[set.places[left]] +
                          share * part[set.places[right]];
            noise_gain += 1 - 2 * share * (1 - share);
        }
        return error_variance * noise_gain / d_format.used_count();
    }

private:
    frame_format d_format;
    std::map<std::vector<int>, tone_set> d_sets;
};

} // namespace

std::unique_ptr<frequency_estimator> make_line_interpolator(const frame_format& format)
{
    return std::make_unique<line_interpolator>(format);
}

} // namespace gr::mimo::dsp
