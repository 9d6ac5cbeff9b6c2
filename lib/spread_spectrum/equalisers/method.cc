// SPDX-License-Identifier: GPL-3.0-or-later
#include "spread_spectrum/equalisers/method.h"

#include "base/method_settings.h"
#include "base/names.h"

#include <gnuradio/mimo/dsp/spread_equaliser.h>

#include <algorithm>
#include <stdexcept>

namespace gr::mimo::dsp::spread {
namespace {

constexpr int max_taps = 256;
constexpr int max_bins = 2048;
constexpr int max_total_delay = 128;

enum trait { in_time = 1, predictive = 2, delayed = 4, others_only = 8 };

struct table_entry {
    const char* name;
    feedback_kind feedback;
    int traits = 0;
};

constexpr table_entry table[] = {
    { "s-dfe-own", feedback_kind::successive },
    { "s-dfe", feedback_kind::successive, others_only },
    { "linear", feedback_kind::none },
    { "fir-linear", feedback_kind::none, in_time },
    { "dfe", feedback_kind::parallel },
    { "fir-dfe", feedback_kind::parallel, in_time },
    { "np-dfe", feedback_kind::parallel, predictive },
    { "ddfe", feedback_kind::parallel, delayed },
    { "np-ddfe", feedback_kind::parallel, predictive | delayed },
};

void require_enough_branches(int users, int branches)
{
    if (users <= branches)
        return;
    const std::string n = std::to_string(users), u = std::to_string(branches);
    throw std::invalid_argument("criterion is zf, but " + n +
                                " users are more than the " + u +
                                " branches (antennas times chips): use at most " + u +
                                " users, at least " + n + " branches, or criterion=mmse");
}

} // namespace

const std::vector<std::string>& equaliser_names()
{
    static const std::vector<std::string> names = names_in(table);
    return names;
}

method::method(const std::string& text, int users, int branches)
{
    require_range("users", users, 1, max_users);
    require_range("branches", branches, 1, max_branches);
    method_settings settings(text);
    const table_entry& entry =
        table[index_of(equaliser_names(), settings.name(), "equaliser")];
    feedback = entry.feedback;
    in_time = entry.traits & trait::in_time;
    predictive = entry.traits & trait::predictive;
    own_feedback = feedback != feedback_kind::none && !(entry.traits & others_only);

    zero_forcing = settings.choice("criterion", { "mmse", "zf" }) == 1;
    taps = settings.integer(
        "taps", 0, 1, in_time ? std::min(max_taps, max_unknowns / branches) : max_taps);
    if (in_time)
        lookahead = settings.integer("lookahead", -1, 0, max_taps + max_channel_lags);
    else
        bins = settings.integer("bins", 0, simd_floats, max_bins);
    if (feedback != feedback_kind::none)
        sorted = settings.choice("order", { "mse", "given" }) == 0;
    if (feedback == feedback_kind::parallel && !in_time) {
        hybrid = settings.choice("design", { predictive ? "hybrid" : "spectral",
                                             predictive ? "spectral" : "hybrid" }) ==
                 (predictive ? 0 : 1);
        if (!hybrid)
            iterations = settings.integer("iterations", 30, 1, 100);
    }
    if (own_feedback)
        feedback_taps = settings.integer("feedback", 0, 1,
                                         hybrid ? std::min(max_taps, max_unknowns / users)
                                                : max_taps);
    if (entry.traits & delayed)
        delay = settings.integer("delay", 1, 0, max_total_delay / std::max(1, users - 1));
    settings.finish();
    if (zero_forcing)
        require_enough_branches(users, branches);
}

} // namespace gr::mimo::dsp::spread
