// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/spread_equaliser.h>

#include "base/denormals.h"
#include "base/names.h"
#include "spread_spectrum/equalisers/block_filter.h"
#include "spread_spectrum/equalisers/feedback_loop.h"
#include "spread_spectrum/equalisers/filter_design.h"
#include "sync/sample_ops.h"

#include <volk/volk.h>

#include <algorithm>

#include <limits>
#include <stdexcept>

namespace gr::mimo::dsp::spread {
namespace {

int symbols_in(const std::vector<symbol_run>& runs)
{
    double total = 0;
    for (const symbol_run& run : runs) {
        require_range("the count of a run", run.count, 0, max_frame_samples);
        total += run.count;
    }
    require_range("a user's symbols", total, 0, max_frame_samples);
    return static_cast<int>(total);
}

} // namespace

struct equaliser::impl {
    impl(const std::string& name, int users, int branches)
        : chosen(name, users, branches),
          users(users),
          branches(branches),
          estimates(users)
    {
        design.users.resize(users);
    }

    void describe(const filter_set& filters)
    {
        const matrix_filter& response = filters.response;
        design.iterations = filters.iterations;
        design.fell_back = filters.fell_back;
        design.response_centre = -response.first();
        design.response.assign(static_cast<size_t>(response.length()) * users * users, 0);
        for (int to = 0; to < response.outputs(); ++to) {
            design.users[design.order[to]] = filters.quality[to];
            for (int from = 0; from < response.inputs(); ++from)
                for (int n = 0; n < response.length(); ++n)
                    design.response[(n * users + design.order[from]) * users +
                                    design.order[to]] =
                        response.tap(from, to, response.first() + n);
        }
        copy_finite(design.response.data(), design.response.size(),
                    design.response.data());
    }

    void install(const filter_set& filters, double scale)
    {
        const int active = filters.forward.outputs();
        feedback = filters.feedback;
        forward.set_filter(filters.forward, scale);
        if (feedback == feedback_kind::none) {
            loops.clear();
        } else if (feedback == feedback_kind::parallel) {
            loops.resize(1);
            loops[0].set_filter(filters.loop, 0, active, filters.delay,
                                filters.predictive);
        } else {
            cancelling.set_filter(filters.cancelling, 1);
            loops.resize(active);
            for (int k = 0; k < active; ++k)
                loops[k].set_filter(filters.loop, k, 1, 0, false);
        }
    }

    //! Leaves `count` biased estimates for each user in `outputs`.
    void filter(const std::vector<const cf32*>& samples,
                int sample_count,
                const std::vector<std::vector<symbol_run>>& runs,
                int count)
    {
        const int active = static_cast<int>(design.order.size());
        const int margin = loops.empty() ? 0 : loops[0].margin();
        const size_t span = count + 2 * margin;
        memory.resize(active * span);
        std::fill(memory.begin(), memory.end(), cf32());
        forward.start(-margin, static_cast<int>(span));
        for (int u = 0; u < branches; ++u)
            forward.load(u, samples[u], sample_count);
        outputs.clear();
        for (int k = 0; k < active; ++k) {
            const int user = design.order[k];
            forward.add_to(k, branches, &memory[k * span]);
            outputs.push_back({ &memory[k * span + margin], &runs[user],
                                static_cast<float>(design.users[user].gain) });
        }
        if (feedback == feedback_kind::parallel)
            loops[0].run(outputs.data(), count);
        if (feedback != feedback_kind::successive)
            return;
        cancelling.start(0, count);
        for (int k = 0; k < active; ++k) {
            if (k > 0)
                cancelling.add_to(k, k, outputs[k].symbols);
            const cf32* decisions = loops[k].run(&outputs[k], count);
            if (k + 1 < active)
                cancelling.load(k, decisions, count);
        }
    }

    const method chosen;
    const int users, branches;
    bin_transform bins;
    equaliser_design design;

    feedback_kind feedback = feedback_kind::none;
    block_filter forward, cancelling;
    std::vector<feedback_loop> loops;
    simd_vector<cf32> memory;
    std::vector<loop_user> outputs; //!< In the order of the decisions.
    std::vector<symbol_estimates> estimates;
};

equaliser::equaliser(const std::string& name, int users, int branches)
    : d(std::make_unique<impl>(name, users, branches))
{
}

equaliser::~equaliser() = default;

const equaliser_design& equaliser::design(const symbol_channel& channel)
{
    const without_denormals guard;
    channel_model model(channel, d->users, d->branches);
    d->design = {};
    d->design.users.resize(d->users);
    if (model.users.empty()) {
        d->design.response.resize(static_cast<size_t>(d->users) * d->users);
        return d->design;
    }
    const filter_set filters = design_filters(d->chosen, model, d->bins);
    d->design.order = model.users;
    d->describe(filters);
    d->install(filters, model.scale);
    return d->design;
}

const std::vector<symbol_estimates>&
equaliser::equalise(const std::vector<const cf32*>& branches,
                    int samples,
                    const std::vector<std::vector<symbol_run>>& runs)
{
    require_range("the number of branches", branches.size(), d->branches, d->branches);
    require_range("the number of users with runs", runs.size(), d->users, d->users);
    require_range("samples", samples, 0, max_frame_samples);
    const without_denormals guard;
    int longest = 0;
    for (int user = 0; user < d->users; ++user) {
        const int count = symbols_in(runs[user]);
        const double sinr = d->design.users[user].sinr;
        d->estimates[user].symbols.assign(count, 0);
        d->estimates[user].variances.assign(
            count, sinr > 0 ? static_cast<float>(1 / sinr)
                            : std::numeric_limits<float>::infinity());
        longest = std::max(longest, count);
    }
    if (longest == 0 || d->design.order.empty())
        return d->estimates;

    d->filter(branches, samples, runs, longest);
    for (size_t k = 0; k < d->outputs.size(); ++k) {
        simd_vector<cf32>& symbols = d->estimates[d->design.order[k]].symbols;
        auto* const biased = reinterpret_cast<float*>(d->outputs[k].symbols);
        volk_32f_s32f_multiply_32f(biased, biased, 1 / d->outputs[k].gain,
                                   2 * symbols.size());
        copy_finite(d->outputs[k].symbols, symbols.size(), symbols.data());
    }
    return d->estimates;
}

} // namespace gr::mimo::dsp::spread
