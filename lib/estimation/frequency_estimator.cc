// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/frequency_estimator.h"

#include "base/names.h"
#include "estimation/channel_smoother.h"

#include <gnuradio/mimo/dsp/channel_estimator.h>

#include <algorithm>

namespace gr::mimo::dsp {
namespace {

//! Straight lines between the measured tones, and then perhaps channel_smoother.
class interpolator : public frequency_estimator
{
public:
    interpolator(const frame_format& format, bool smoothed) : d_format(format)
    {
        if (smoothed)
            d_smoother.emplace(format);
    }

    float estimate(const std::vector<int>& measured,
                   grid_view link,
                   float error_variance) override
    {
        if (static_cast<int>(measured.size()) < d_format.used_count())
            fill(measured, link);
        if (d_smoother)
            d_smoother->smooth(link, error_variance);
        return error_variance;
    }

private:
    void fill(const std::vector<int>& measured, grid_view link) const
    {
        const std::vector<int>& tones = d_format.grid_tones();
        for (int k = 0; k < d_format.used_count(); ++k) {
            const auto next =
                std::partition_point(measured.begin(), measured.end() - 1,
                                     [&](int at) { return tones[at] < tones[k]; });
            const int right = *next, left = next == measured.begin() ? right : next[-1];
            const float share = std::clamp(1.0F * (tones[k] - tones[left]) /
                                               std::max(1, tones[right] - tones[left]),
                                           0.0F, 1.0F);
            link.re()[k] = (1 - share) * link.re()[left] + share * link.re()[right];
            link.im()[k] = (1 - share) * link.im()[left] + share * link.im()[right];
        }
    }

    frame_format d_format;
    std::optional<channel_smoother> d_smoother;
};

} // namespace

const std::vector<std::string>& estimator_names()
{
    static const std::vector<std::string> names{ "smoothed", "ls" };
    return names;
}

std::unique_ptr<frequency_estimator> make_frequency_estimator(const frame_format& format,
                                                              method_settings& settings)
{
    return std::make_unique<interpolator>(
        format, index_of(estimator_names(), settings.name(), "estimator") == 0);
}

} // namespace gr::mimo::dsp
