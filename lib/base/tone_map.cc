// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/tone_map.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "base/tone_map.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"
#include "base/dispatch.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {
namespace {

template <int Rows>
HWY_INLINE void map_together(const std::vector<tone_map::step>& steps,
                             const_grid_view in,
                             const_grid_view weights,
                             grid_view out)
{
    constexpr hn::RebindToSigned<decltype(df)> d32;
    constexpr hn::Rebind<int8_t, decltype(df)> d8;
    const tone_map::step *step = steps.data(), *const end = step + steps.size();
    for (int k = 0; step != end; k += lanes) {
        vc result[Rows];
        for (vc& each : result)
            each = complex_zero();
        do {
            const auto from = hn::PromoteTo(d32, hn::LoadU(d8, step->lanes.data()));
            const auto taken = hn::RebindMask(df, from > hn::Set(d32, -1));
            const auto order = hn::IndicesFromVec(df, from & hn::Set(d32, lanes - 1));
            const auto merge = [&](vf source, vf& into) HWY_ATTR {
                into = hn::IfThenElse(taken, hn::TableLookupLanes(source, order), into);
            };
            for (int row = 0; row < Rows; ++row) {
                const vc source = load(in, row, step->source);
                merge(source.re, result[row].re);
                merge(source.im, result[row].im);
            }
        } while (!(step++)->is_last);
        for (int row = 0; row < Rows; ++row)
            store(weights.data != nullptr ? mul(result[row], load(weights, 0, k))
                                          : result[row],
                  out, row, k);
    }
}

} // namespace

void map_tones(const tone_map::programs& programs,
               const const_grid_view& in,
               size_t rows,
               const const_grid_view& weights,
               const grid_view& out)
{
    const std::vector<tone_map::step>& steps = programs[hwy::FloorLog2(lanes)];
    size_t row = 0;
    for (; row + 4 <= rows; row += 4)
        map_together<4>(steps, in.from(row), weights, out.from(row));
    for (; row < rows; ++row)
        map_together<1>(steps, in.from(row), weights, out.from(row));
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {
namespace {

HWY_EXPORT(map_tones);

void add_vector(const int* sources, int lanes, std::vector<tone_map::step>& steps)
{
    const auto first = static_cast<ptrdiff_t>(steps.size());
    const auto step_from = [&](int source) -> tone_map::step& {
        const auto known =
            std::find_if(steps.begin() + first, steps.end(),
                         [source](const auto& step) { return step.source == source; });
        if (known != steps.end())
            return *known;
        steps.push_back({ source, false, {} });
        steps.back().lanes.fill(-1);
        return steps.back();
    };
    for (int lane = 0; lane < lanes; ++lane)
        if (const int source = sources[lane]; source >= 0)
            step_from(source - source % lanes).lanes[lane] =
                static_cast<int8_t>(source % lanes);
    if (steps.begin() + first == steps.end())
        step_from(0);
    steps.back().is_last = true;
}

} // namespace

tone_map::tone_map(const std::vector<int>& sources)
{
    std::vector<int> all = sources;
    all.resize(padded(static_cast<int>(all.size())), -1);
    for (size_t i = 0; i < d_programs.size(); ++i)
        for (size_t k = 0; k < all.size(); k += 1 << i)
            add_vector(&all[k], 1 << i, d_programs[i]);
}

tone_map tone_map::scattering(const std::vector<int>& places, int count)
{
    std::vector<int> sources(count, -1);
    for (size_t k = 0; k < places.size(); ++k)
        sources[places[k]] = static_cast<int>(k);
    return tone_map(sources);
}

void tone_map::apply(const_grid_view in, size_t rows, grid_view out) const
{
    apply(in, rows, {}, out);
}

void tone_map::apply(const_grid_view in,
                     size_t rows,
                     const_grid_view weights,
                     grid_view out) const
{
    MIMO_DISPATCH(map_tones)(d_programs, in, rows, weights, out);
}

} // namespace gr::mimo::dsp
#endif
