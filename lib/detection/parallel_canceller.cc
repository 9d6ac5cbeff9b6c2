// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/parallel_canceller.h"

#include <stdexcept>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/parallel_canceller.cc"
#include <hwy/foreach_target.h>

#include "detection/matched_filter-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {
namespace {

// The point nearest to x, with the bits that `prior` has an opinion on set by it.
vc decide(const vc& x, const constellation& points, const float* prior, int stride)
{
    vc level = scale(x, splat(1 / points.unit()));
    for (int axis = 0; axis < 2; ++axis) {
        const int bits = axis_bits(points, axis);
        vf& u = part(level, axis);
        if (prior == nullptr) {
            u = nearest_level(u, top_level(bits));
            continue;
        }
        bit_walk bit(u, top_level(bits));
        vf sign = splat(-1.0F);
        u = hn::Zero(df);
        for (int b = 0; b < bits; ++b, bit.next(), prior += stride) {
            const vf llr = hn::LoadU(df, prior);
            const vf side = hn::IfThenElse(hn::Abs(llr) > hn::Zero(df), llr, bit.side());
            sign = hn::IfThenElse(side > hn::Zero(df), hn::Neg(sign), sign);
            u = hn::MulAdd(sign, splat(static_cast<float>(1 << (bits - 1 - b))), u);
        }
    }
    return scale(level, splat(points.unit()));
}

HWY_INLINE void
cancel(const stream_matrix& gram, const vc* z, const vc* sent, int size, vc* x, vf* sinr)
{
    vc rebuilt[max_streams];
    multiply(gram, sent, size, rebuilt);
    for (int s = 0; s < size; ++s) {
        const vf power = gram.diagonal[s];
        const lane_mask heard = power > splat(matched_filter::least_sinr);
        const vc error = scale(sub(z[s], rebuilt[s]), splat(1.0F) / power);
        x[s] = either(heard, bounded(add(sent[s], error)), complex_zero());
        sinr[s] = hn::IfThenElseZero(heard, power);
    }
}

} // namespace

void cancel_in_parallel(const matched_filter& filter,
                        int stages,
                        const_grid_view received,
                        const stream_buffers* streams,
                        float* sinr_rows)
{
    const int size = filter.streams(), stride = padded(filter.problem.tones);
    for (int k = 0; k < filter.problem.tones; k += lanes) {
        stream_matrix gram;
        vc z[max_streams], x[max_streams], sent[max_streams];
        vf sinr[max_streams];
        load(filter.gram[group_of(k)], k, size, gram);
        match(filter, received, k, z);
        estimate(filter, gram, z, k, x, sinr);

        for (int stage = 1; stage < stages; ++stage) {
            for (int s = 0; s < size; ++s) {
                const vc turn = rotation_of(streams[s], k);
                const float* prior = stage == 1 ? streams[s].prior : nullptr;
                sent[s] = mul(decide(mul_conj(x[s], turn), *filter.problem.streams[s],
                                     prior != nullptr ? prior + k : nullptr, stride),
                              turn);
            }
            cancel(gram, z, sent, size, x, sinr);
        }
        for (int s = 0; s < size; ++s) {
            store(mul_conj(x[s], rotation_of(streams[s], k)), streams[s].symbols, 0, k);
            hn::StoreU(sinr[s], df, sinr_rows + s * stride + k);
        }
    }
}

void decide_row(const_grid_view symbols,
                const constellation& points,
                const float* prior,
                int tones,
                grid_view out)
{
    for (int k = 0; k < tones; k += lanes)
        store(decide(load(symbols, 0, k), points, prior != nullptr ? prior + k : nullptr,
                     padded(tones)),
              out, 0, k);
}

// One later stage, which is told the chips.
void cancel_chips(const matched_filter& filter,
                  const_grid_view chips,
                  const_grid_view received,
                  const stream_buffers* streams,
                  float* sinr_rows)
{
    const int size = filter.streams(), stride = padded(filter.problem.tones);
    for (int k = 0; k < filter.problem.tones; k += lanes) {
        stream_matrix gram;
        vc z[max_streams], x[max_streams], sent[max_streams];
        vf sinr[max_streams];
        load(filter.gram[group_of(k)], k, size, gram);
        match(filter, received, k, z);
        for (int s = 0; s < size; ++s)
            sent[s] = mul(load(chips, s, k), rotation_of(streams[s], k));
        cancel(gram, z, sent, size, x, sinr);
        for (int s = 0; s < size; ++s) {
            store(mul_conj(x[s], rotation_of(streams[s], k)), streams[s].symbols, 0, k);
            hn::StoreU(sinr[s], df, sinr_rows + s * stride + k);
        }
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(cancel_in_parallel);
HWY_EXPORT(decide_row);
HWY_EXPORT(cancel_chips);

void parallel_canceller::check(int observations, int streams) const
{
    matched_filter::check(observations, streams);
    if (observations < streams)
        throw std::invalid_argument("pic of " + std::to_string(streams) +
                                    " streams needs at least " + std::to_string(streams) +
                                    " receive antennas, but has " +
                                    std::to_string(observations) + ": use ml or k-best");
}

void parallel_canceller::set_channel(const detection_problem& problem,
                                     const_grid_view channel,
                                     const float* noise_variance)
{
    check(problem.observations, static_cast<int>(problem.streams.size()));
    cancelling_detector::set_channel(problem, channel, noise_variance);
    if (problem.spread != nullptr) {
        // This sizes what detect() works in.
        d_despreader.design(problem, linear_filter::mmse, d_sinr.data());
        d_decided.reset(problem.streams.size(), problem.tones);
        problem.spread->spread(d_decided.from(0), d_decided.from(0), d_work);
    }
}

void parallel_canceller::detect_spread(int stages,
                                       const_grid_view received,
                                       const stream_buffers* streams)
{
    const detection_problem& problem = d_filter.problem;
    stream_buffers chips[max_streams];
    grid_view symbols[max_streams];
    for (int s = 0; s < d_filter.streams(); ++s) {
        chips[s].rotation = streams[s].rotation;
        chips[s].symbols = d_despreader.chips(s);
        symbols[s] = streams[s].symbols;
    }
    HWY_DYNAMIC_DISPATCH(cancel_in_parallel)(d_filter, 1, received, chips, d_sinr.data());
    for (int stage = 1;; ++stage) {
        d_despreader.design(problem, linear_filter::mmse, d_sinr.data());
        d_despreader.apply(symbols);
        if (stage == stages)
            return;
        for (int s = 0; s < d_filter.streams(); ++s) {
            HWY_DYNAMIC_DISPATCH(decide_row)
            (symbols[s], *problem.streams[s], stage == 1 ? streams[s].prior : nullptr,
             problem.tones, d_decided.from(s));
        }
        for (int s = 0; s < d_filter.streams(); s += problem.spread->rows())
            problem.spread->spread(d_decided.from(s), d_decided.from(s), d_work);
        HWY_DYNAMIC_DISPATCH(cancel_chips)
        (d_filter, d_decided.from(0), received, chips, d_sinr.data());
    }
}

void parallel_canceller::detect(const_grid_view received, stream_buffers* streams)
{
    const int stages = d_waits_for_priors && !d_filter.has_priors(streams) ? 1 : d_stages;
    if (d_filter.problem.spread != nullptr) {
        detect_spread(stages, received, streams);
    } else {
        HWY_DYNAMIC_DISPATCH(cancel_in_parallel)
        (d_filter, stages, received, streams, d_sinr.data());
    }
    demap(streams);
}

} // namespace gr::mimo::dsp
#endif
