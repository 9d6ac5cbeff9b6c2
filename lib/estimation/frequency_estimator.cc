// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/frequency_estimator.h"

#include "base/names.h"
#include "estimation/channel_smoother.h"

#include <gnuradio/mimo/dsp/channel_estimator.h>

#include <algorithm>

namespace gr::mimo::dsp {
namespace {

class smoothed_estimator : public frequency_estimator
{
public:
    explicit smoothed_estimator(const frame_format& format)
        : d_format(format), d_full(format)
    {
    }

    float estimate(const std::vector<int>& measured,
                   grid_view link,
                   float error_variance) override
    {
        channel_smoother& smoother =
            static_cast<int>(measured.size()) == d_format.used_count()
                ? d_full
                : d_partial.try_emplace(measured, d_format, measured).first->second;
        return smoother.smooth(link, error_variance);
    }

private:
    frame_format d_format;
    channel_smoother d_full;
    std::map<std::vector<int>, channel_smoother> d_partial;
};

//! Straight lines between the measured tones.
class interpolator : public frequency_estimator
{
public:
    explicit interpolator(frame_format format) : d_format(std::move(format)) {}

    float estimate(const std::vector<int>& measured,
                   grid_view link,
                   float error_variance) override
    {
        if (static_cast<int>(measured.size()) < d_format.used_count())
            fill(measured, link);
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
};

} // namespace

const std::vector<std::string>& estimator_names()
{
    static const std::vector<std::string> names{ "smoothed", "ls", "data-aided" };
    return names;
}

std::unique_ptr<frequency_estimator> make_frequency_estimator(const frame_format& format,
                                                              method_settings& settings)
{
    // channel_estimator runs data_aided_estimator on top of `smoothed`.
    if (index_of(estimator_names(), settings.name(), "estimator") != 1)
        return std::make_unique<smoothed_estimator>(format);
    return std::make_unique<interpolator>(format);
}

} // namespace gr::mimo::dsp
