// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/ordered_stages.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/ordered_stages.cc"
#include <hwy/foreach_target.h>

#include "detection/matched_filter-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {
namespace {

HWY_INLINE lane_mask is(vf stream, int s)
{
    return stream == splat(static_cast<float>(s));
}

// The column of a that each lane's `stream` names.
void column_of(const stream_matrix& a, vf stream, int size, vc* column)
{
    for (int i = 0; i < size; ++i) {
        const lane_mask is_row = is(stream, i);
        vc entry = { a.diagonal[i], hn::Zero(df) };
        for (int j = 0; j < i; ++j) {
            const vc& lower = a.lower[i][j];
            entry = either(is(stream, j), lower, entry);
            column[j] = either(is_row, { lower.re, hn::Neg(lower.im) }, column[j]);
        }
        column[i] = entry;
    }
}

HWY_INLINE vc entry_of(const vc* column, vf stream, int size)
{
    vc entry = column[0];
    for (int s = 1; s < size; ++s)
        entry = either(is(stream, s), column[s], entry);
    return entry;
}

// a -= column column^H factor
void subtract_outer(stream_matrix& a, const vc* column, vf factor, int size)
{
    for (int i = 0; i < size; ++i) {
        const vc scaled = scale(column[i], factor);
        a.diagonal[i] -= mul_conj(scaled, column[i]).re;
        for (int j = 0; j < i; ++j)
            a.lower[i][j] = mul_conj_sub(scaled, column[j], a.lower[i][j]);
    }
}

// Grows with a stream's SINR, SIR or SNR. With p = (G + I)^-1, its filter has the gain
// 1 - p_ss, and passes stream j with the gain -p_sj.
HWY_INLINE vf merit(const stream_matrix& p,
                    int s,
                    int size,
                    ordered_stages::criterion order)
{
    const vf gain = splat(1.0F) - p.diagonal[s];
    if (order == ordered_stages::by_sinr)
        return hn::Neg(p.diagonal[s]);
    vf interference = hn::Zero(df);
    for (int j = 0; j < size; ++j)
        if (j != s)
            interference = norm_add(j < s ? p.lower[s][j] : p.lower[j][s], interference);
    const vf unwanted = order == ordered_stages::by_sir
                            ? interference
                            : hn::MulSub(gain, p.diagonal[s], interference);
    return square(gain) / hn::Max(unwanted, splat(1e-30F));
}

// Uses up p, which loses a stream's row and column at each stage.
void choose_order(stream_matrix& p, int size, ordered_stages::criterion order, vf* stream)
{
    lane_mask is_left[max_streams];
    for (int s = 0; s < size; ++s)
        is_left[s] = hn::FirstN(df, lanes);
    for (int n = 0; n < size; ++n) {
        vf best = hn::Zero(df), chosen = splat(-1.0F);
        for (int s = 0; s < size; ++s) {
            const vf own = merit(p, s, size, order);
            const lane_mask wins =
                hn::And(is_left[s], hn::Or(own > best, is(chosen, -1)));
            best = hn::IfThenElse(wins, own, best);
            chosen = hn::IfThenElse(wins, splat(static_cast<float>(s)), chosen);
        }
        stream[n] = chosen;
        for (int s = 0; s < size; ++s)
            is_left[s] = hn::AndNot(is(chosen, s), is_left[s]);
        if (n + 2 < size) {
            vc column[max_streams];
            column_of(p, chosen, size, column);
            const vf pivot = hn::Max(entry_of(column, chosen, size).re, splat(1e-7F));
            subtract_outer(p, column, splat(1.0F) / pivot, size);
        }
    }
}

void describe(
    const detection_problem& problem, vf stream, vf sinr, stage_group& out, int k)
{
    vf unit = splat(1.0F), bits = unit;
    vc top = complex_zero();
    for (size_t s = 0; s < problem.streams.size(); ++s) {
        const constellation& points = *problem.streams[s];
        const lane_mask here = is(stream, static_cast<int>(s));
        unit = hn::IfThenElse(here, splat(points.unit()), unit);
        bits = hn::IfThenElse(here, splat(static_cast<float>(points.bits())), bits);
        top = either(here,
                     { top_level(axis_bits(points, 0)), top_level(axis_bits(points, 1)) },
                     top);
    }
    store(stream, out.stream, k);
    store(unit, out.unit, k);
    store(top, out.top, k);
    store(bits, out.bits, k);
    store(sinr, out.sinr, k);
    store(hn::IfThenElseZero(sinr > hn::Zero(df), splat(1.0F) / (sinr * unit)),
          out.to_levels, k);
}

} // namespace

void design_stages(const matched_filter& filter,
                   ordered_stages::criterion order,
                   ordered_stages& out)
{
    const int size = filter.streams(), stride = padded(filter.problem.tones);
    for (int k = 0; k < filter.problem.tones; k += lanes) {
        stream_matrix a, r;
        vf stream[max_streams], sinr[max_streams];
        vc column[max_streams];
        load(filter.inverse[group_of(k)], k, size, a);
        choose_order(a, size, order, stream);

        // Factoring G anew is more exact than what is left of the inverse.
        load(filter.gram[group_of(k)], k, size, a);
        for (int j = 0; j < size; ++j) {
            column_of(a, stream[j], size, column);
            r.diagonal[j] = entry_of(column, stream[j], size).re;
            for (int i = j + 1; i < size; ++i)
                r.lower[i][j] = entry_of(column, stream[i], size);
        }
        for (int n = size - 1; n >= 0; --n) {
            sinr[n] = hn::IfThenElseZero(
                r.diagonal[n] > splat(matched_filter::least_sinr), r.diagonal[n]);
            r.diagonal[n] = splat(1.0F) / (sinr[n] + splat(1.0F));
            for (int j = 0; j < n; ++j)
                column[j] = { r.lower[n][j].re, hn::Neg(r.lower[n][j].im) };
            subtract_outer(r, column, r.diagonal[n], n);
            describe(filter.problem, stream[n], sinr[n],
                     out.stages[group_of(k) * size + n], k);
            if (n == 0)
                hn::StoreU(sinr[n], df, &out.first_sinr[k]);
        }
        store(r, size, out.feedback[group_of(k)], k);

        for (int s = 0; s < size; ++s) {
            vf own = hn::Zero(df);
            for (int n = 0; n < size; ++n)
                own = hn::IfThenElse(is(stream[n], s), sinr[n], own);
            hn::StoreU(own, df, &out.sinr[s * stride + k]);
        }
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(design_stages);

void ordered_stages::design(const matched_filter& filter, criterion order)
{
    stages.resize(filter.groups() * filter.streams());
    feedback.resize(filter.groups());
    first_sinr.resize(padded(filter.problem.tones));
    sinr.resize(filter.streams() * first_sinr.size());
    HWY_DYNAMIC_DISPATCH(design_stages)(filter, order, *this);
}

} // namespace gr::mimo::dsp
#endif
