// SPDX-License-Identifier: GPL-3.0-or-later
// The preconditioned iterations of Ancora (2010), sections 3.1.5 and 3.2.1 to 3.2.3.
#include "base/row_ops.h"
#include "ici/traced_channel.h"

#include <algorithm>
#include <cmath>

namespace gr::mimo::dsp {
namespace {

constexpr auto symbols = traced_signal::symbols;
static_assert(iteration_plan::max_iterations <= max_filter_taps);

struct tap {
    bool is_windowed;
    int shift;
};

// A filter takes the first of these that its kind and its length allow.
constexpr tap tap_order[] = { { false, 0 }, { true, 0 },  { false, 1 },  { false, -1 },
                              { true, 1 },  { true, -1 }, { false, 2 },  { false, -2 },
                              { true, 2 },  { false, 3 }, { false, -3 }, { false, 4 },
                              { false, -4 } };

class iterative_solver : public ici_solver
{
public:
    iterative_solver(int size, const iteration_plan& plan)
        : d_size(size),
          d_plan(plan),
          d_channel(size, plan.band),
          d_estimate(size, plan.band),
          d_residual(d_estimate),
          d_windowed(d_estimate),
          d_image(d_estimate),
          d_target(d_estimate),
          d_steps(plan.combines ? plan.iterations : 2, d_estimate),
          d_filter(size),
          d_one_tap(size),
          d_combiner(size),
          d_row(1, size)
    {
        for (const auto [is_windowed, shift] : tap_order)
            if (static_cast<int>(d_filter.inputs.size()) < plan.length &&
                (!is_windowed || plan.preconditioner == iteration_plan::windowed))
                d_filter.inputs.push_back(
                    { is_windowed ? &d_windowed : &d_residual, shift });
        d_one_tap.inputs = { { &d_residual, 0 } };
        for (const traced_signal& step : d_steps)
            d_combiner.inputs.push_back({ &step, 0 });
    }

    void solve(ici_problem& problem) override
    {
        d_channel.set(problem);
        d_estimate.clear();
        if (d_plan.preconditioner == iteration_plan::gradients)
            descend();
        else
            iterate();

        const grid_view variance = d_row.from(0);
        for (const auto of : { symbols, traced_signal::noise })
            for (int d = d_estimate.lowest(); d <= d_estimate.highest(); ++d)
                if (of != symbols || d != 0)
                    d_sums.add(d_estimate.trace(of, d), d_estimate.trace(of, d));
        d_sums.close(variance);
        d_sums.run(0, d_size);
        const grid_view gain = d_estimate.trace(symbols, 0);
        for (int k = 0; k < d_size; ++k)
            conclude(problem, k, d_estimate.value().at(0, k), gain.at(0, k),
                     variance.re()[k]);
    }

private:
    void iterate()
    {
        d_residual = d_channel.received();
        for (int i = 0; i < d_plan.iterations; ++i) {
            if (d_plan.preconditioner == iteration_plan::windowed)
                d_channel.window(d_residual, d_windowed);
            if (i == 0) {
                design_first();
            } else if (d_plan.redesigns) {
                d_target = d_channel.sent();
                d_target.blend(1, -1, d_estimate);
                d_filter.design(d_target);
            }
            traced_signal& step = d_steps[d_plan.combines ? i : 0];
            d_filter.apply(step);
            d_estimate.blend(1, 1, step);
            if (i + 1 < d_plan.iterations) {
                d_channel.apply(step, d_image);
                d_residual.blend(1, -1, d_image);
            }
        }
        if (d_plan.combines) {
            d_combiner.design(d_channel.sent());
            d_combiner.apply(d_estimate);
        }
    }

    // Solves (H^H H + I) s = H^H y. The preconditioner is not Hermitian, so the step and
    // the next direction are taken in the forms that do not rely on that.
    void descend()
    {
        traced_signal &direction = d_steps[0], &filtered = d_steps[1];
        const auto inner = [&](const traced_signal& a, const traced_signal& b) {
            return row::inner(a.value(), b.value(), d_size);
        };
        d_channel.match(d_channel.received(), d_residual);
        d_filter.design(d_channel.sent());
        d_filter.apply(direction);
        for (int i = 0; i < d_plan.iterations; ++i) {
            d_channel.apply(direction, d_target);
            d_channel.match(d_target, d_image);
            d_image.blend(1, 1, direction);
            const float curvature = inner(d_image, direction).real() + 1e-20F;
            const cf32 stride = inner(d_residual, direction) / curvature;
            d_estimate.blend(1, stride, direction);
            if (i + 1 < d_plan.iterations) {
                d_residual.blend(1, -stride, d_image);
                d_filter.apply(filtered);
                direction.blend(-inner(filtered, d_image) / curvature, 1, filtered);
            }
        }
    }

    void design_first()
    {
        if (d_plan.preconditioner == iteration_plan::diagonal) {
            const const_grid_view diagonal = d_channel.received().trace(symbols, 0);
            for (int k = 0; k < d_size; ++k)
                d_filter.weights().set(
                    0, k, diagonal.at(0, k) / (std::norm(diagonal.at(0, k)) + 1e-6F));
        } else if (d_plan.share < 1) {
            design_for_worst_tones();
        } else {
            d_filter.design(d_channel.sent());
        }
    }

    // Leaves in d_ranking the tones of data that have the lowest SIR, in no order.
    void find_worst_tones()
    {
        for (int d = d_residual.lowest(); d <= d_residual.highest(); ++d)
            if (d != 0)
                d_sums.add(d_residual.trace(symbols, d), d_residual.trace(symbols, d));
        d_sums.close(d_row.from(0));
        d_sums.run(0, d_size);
        const const_grid_view diagonal = d_residual.trace(symbols, 0);
        d_ranking.clear();
        for (int k = 0; k < d_size; ++k)
            if (const float sir = std::norm(diagonal.at(0, k)) / d_row.from(0).re()[k];
                sir > 0)
                d_ranking.emplace_back(sir, k);
        const auto count =
            std::lround(d_plan.share * static_cast<double>(d_ranking.size()));
        std::nth_element(d_ranking.begin(), d_ranking.begin() + count, d_ranking.end());
        d_ranking.resize(count);
    }

    // The worst tones lie together in the fades, so most vectors need no long design.
    void design_for_worst_tones()
    {
        find_worst_tones();
        d_is_worst.assign(padded(d_size), false);
        for (const auto& [sir, tone] : d_ranking)
            d_is_worst[tone] = true;
        for (int k = 0; k < d_size; k += simd_floats)
            if (std::count(&d_is_worst[k], &d_is_worst[k] + simd_floats, 1) > 0)
                d_filter.design(d_channel.sent(), k, k + simd_floats);

        d_one_tap.design(d_channel.sent());
        for (int i = 0; i < d_plan.length; ++i)
            for (int k = 0; k < d_size; ++k)
                if (!d_is_worst[k])
                    d_filter.weights().set(i, k,
                                           i == 0 ? d_one_tap.weights().at(0, k) : 0);
    }

    int d_size;
    iteration_plan d_plan;
    traced_channel d_channel;
    traced_signal d_estimate;
    traced_signal d_residual;
    traced_signal d_windowed; // Of the residual.
    traced_signal d_image;    // Of a step.
    traced_signal d_target;
    std::vector<traced_signal> d_steps;
    tone_filter d_filter;
    tone_filter d_one_tap;
    tone_filter d_combiner;
    product_sums d_sums;
    tone_grid d_row;
    std::vector<std::pair<float, int>> d_ranking;
    std::vector<uint8_t> d_is_worst;
};

} // namespace

std::unique_ptr<ici_solver> make_iterative_solver(int size, const iteration_plan& plan)
{
    return std::make_unique<iterative_solver>(size, plan);
}

} // namespace gr::mimo::dsp
