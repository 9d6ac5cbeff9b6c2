// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/link_feedback.h>

#include "base/method_settings.h"
#include "base/names.h"
#include "frame/spread_layout.h"

#include <Eigen/Cholesky>

#include <algorithm>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

using matrix = Eigen::Matrix<cf64, -1, -1, 0, max_rx_antennas, max_rx_antennas>;

// Relative to the strongest link. It keeps every entry within a message's range.
constexpr double least_noise = 1e-6;
// Below what a message can say, and enough to make H^H H positive definite.
constexpr double least_gain = 1e-4;

double strongest(const std::vector<cf32>& channel)
{
    double most = 0;
    for (const cf64 gain : channel) {
        if (!(std::norm(gain) <= 1e30))
            throw std::invalid_argument("channel holds NaN, infinity or an absurd gain");
        most = std::max(most, std::norm(gain));
    }
    return most;
}

} // namespace

const std::vector<std::string>& feedback_detail_names()
{
    static const std::vector<std::string> names{ "compact", "full" };
    return names;
}

link_feedback::link_feedback(const frame_format& format,
                             int every,
                             const std::string& detail)
    : d_format(require_ofdm(format, "feedback")), d_every(every), d_users(format.users())
{
    if (!format.spec().header)
        throw std::invalid_argument("the format " + format.spec().name +
                                    " has no header, so feedback cannot name a frame: "
                                    "set header to true");
    require_range("every", every, 1, 1 << 16);
    method_settings settings(detail);
    d_is_full = index_of(feedback_detail_names(), settings.name(), "detail") == 1;
    // H^H H holds delays of up to a prefix on either side.
    const int enough = format.fft_size() / std::max(2 * format.cyclic_prefix(), 8);
    d_step = settings.integer("step", d_is_full ? 1 : std::min(enough, 255), 1, 255);
    d_step = std::max(d_step, 1);
    settings.finish();
}

// With C the covariance of noise and other users, and C = L L^H, this gives L^-1 H.
void link_feedback::whiten(const frame_report& report,
                           int64_t earlier_start,
                           tone_grid& out) const
{
    const int antennas = d_format.antennas(), tones = d_format.used_count();
    const int rx_antennas = static_cast<int>(report.noise_variance.size());
    const int rows = d_is_full ? rx_antennas : std::min(rx_antennas, antennas);

    // Those who sent in this frame or, if their report is still to come, in the last.
    std::vector<const std::vector<cf32>*> others;
    double most = strongest(report.channel);
    for (const user_state& other : d_users)
        if (&other != &d_users[report.user] &&
            other.channel.size() == report.channel.size() &&
            static_cast<double>(other.start) + d_format.symbol_length() >=
                static_cast<double>(earlier_start)) {
            others.push_back(&other.channel);
            most = std::max(most, strongest(other.channel));
        }

    matrix h(rx_antennas, antennas), covariance;
    const auto read = [&](const std::vector<cf32>& channel, int tone) {
        for (int link = 0; link < rx_antennas * antennas; ++link)
            h(link / antennas, link % antennas) = channel[link * tones + tone];
    };
    out.reset(rows * antennas, tones);
    for (int next = 0; next < tones - 1 + d_step; next += d_step) {
        const int tone = std::min(next, tones - 1);
        covariance.setZero(rx_antennas, rx_antennas);
        for (int rx = 0; rx < rx_antennas; ++rx)
            covariance(rx, rx) =
                std::max({ 1.0 * report.noise_variance[rx], least_noise * most, 1e-60 });
        for (const std::vector<cf32>* other : others) {
            read(*other, tone);
            covariance += h.lazyProduct(h.adjoint());
        }
        read(report.channel, tone);
        matrix white = Eigen::LLT<matrix>(covariance).matrixL().solve(h);
        if (!d_is_full) {
            covariance = white.adjoint().lazyProduct(white);
            covariance.diagonal().array() += least_gain;
            white = Eigen::LLT<matrix>(covariance).matrixU();
        }
        for (int link = 0; link < rows * antennas; ++link)
            out.set(link, tone, cf32(white(link / antennas, link % antennas)));
    }
}

std::vector<uint8_t> link_feedback::add(const frame_report& report)
{
    require_range("user", report.user, 0, d_format.users() - 1);
    if (!report.header || report.channel.empty())
        return {};
    const size_t rx_antennas = report.noise_variance.size();
    require_range("the number of noise variances", rx_antennas, 1, max_rx_antennas);
    const size_t values = rx_antennas * d_format.antennas() * d_format.used_count();
    if (report.channel.size() != values)
        throw std::invalid_argument(
            "channel has " + std::to_string(report.channel.size()) + " values, but " +
            d_format.spec().name + " has " + std::to_string(values) +
            " with these antennas: use the receiver's format");
    for (const float variance : report.noise_variance)
        require_range("noise_variance", variance, 0, 1e30);
    strongest(report.channel);

    user_state& state = d_users[report.user];
    feedback_message& message = state.message;
    constexpr int most = feedback_message::most_outcomes;
    const bool is_first = state.channel.empty();
    const int ahead = static_cast<int16_t>(report.header->seq - message.seq);
    if (is_first || ahead <= 0) {
        message.outcomes = 1;
        message.arrived = 0;
    } else {
        message.outcomes = std::min(message.outcomes + ahead, most);
        message.arrived = ahead < most ? message.arrived << ahead : 0;
    }
    message.arrived |= report.failed_stage.empty() ? 1U : 0U;
    message.user = report.user;
    message.seq = report.header->seq;
    message.is_full = d_is_full;
    const int64_t earlier_start = is_first ? report.start : state.start;
    state.start = report.start;
    state.channel = report.channel;

    // The first report is answered at once, so that the loop closes early.
    if (!is_first && ++state.reports < d_every)
        return {};
    state.reports = 0;
    whiten(report, earlier_start, message.channel);
    return pack_feedback(d_format, message, d_step);
}

} // namespace gr::mimo::dsp
