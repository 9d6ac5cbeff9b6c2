// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/search_detector.h"

#include "base/names.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/search_detector.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {
namespace {

constexpr int max_rows = search_detector::max_observations + max_streams;

HWY_INLINE vf load(const simd_vector<float>& planes, int plane, int stride, int k)
{
    return hn::Load(df, &planes[plane * stride + k]);
}

HWY_INLINE void store(vf value, simd_vector<float>& planes, int plane, int stride, int k)
{
    hn::Store(value, df, &planes[plane * stride + k]);
}

using HWY_NAMESPACE::load;
using HWY_NAMESPACE::store;
using mask = hn::Mask<decltype(df)>;

HWY_INLINE void swap_if(mask chosen, vf& a, vf& b)
{
    const vf old = a;
    a = hn::IfThenElse(chosen, b, a);
    b = hn::IfThenElse(chosen, old, b);
}

HWY_INLINE void swap_if(mask chosen, vc* a, vc* b, int count)
{
    for (int i = 0; i < count; ++i) {
        swap_if(chosen, a[i].re, b[i].re);
        swap_if(chosen, a[i].im, b[i].im);
    }
}

HWY_INLINE vc keep_if(mask kept, const vc& a)
{
    return { hn::IfThenElseZero(kept, a.re), hn::IfThenElseZero(kept, a.im) };
}

HWY_INLINE int bits_at(const search_tree& tree, int place)
{
    return tree.axes[place][0].bits + tree.axes[place][1].bits;
}

HWY_INLINE mask holds(const search_factors& f, int place, int stream, int stride, int k)
{
    return load(f.sorted_stream_at, place, stride, k) == splat(1.0F * stream);
}

// Whether sorting can have brought the stream that started at `start` to `place`.
HWY_INLINE bool
may_move(const search_factors& f, const search_tree& tree, int start, int place)
{
    return start == place || (f.form == search_factors::sorted_mmse &&
                              bits_at(tree, start) == bits_at(tree, place));
}

HWY_INLINE vc rotation_of(const stream_buffers& stream, int k)
{
    if (stream.rotation.data == nullptr)
        return splat(cf32(1));
    const vc turn = load(stream.rotation, 0, k); // Its padding may hold anything.
    return keep_if(norm_add(turn, hn::Zero(df)) < splat(2.0F), turn);
}

// NaN, and what would overflow a metric, counts as 0.
HWY_INLINE vc whitened(const search_factors& f, const_grid_view y, int o, int k)
{
    const vc value = scale(load(y, o, k), load(f.whitening, o, f.channel.stride(), k));
    return keep_if(norm_add(value, hn::Zero(df)) < splat(1e26F), value);
}

HWY_INLINE vf prior_of(const stream_buffers& stream, int bit, int stride, int k)
{
    if (stream.prior == nullptr)
        return hn::Zero(df);
    const vf given = hn::LoadU(df, stream.prior + bit * stride + k);
    return hn::IfThenElseZero(hn::Abs(given) > hn::Zero(df),
                              hn::Min(hn::Max(given, splat(-1e30F)), splat(1e30F)));
}

void whiten(const_grid_view h, const float* noise, int streams, int k, search_factors& f)
{
    const int stride = f.channel.stride();
    vf energy[max_streams];
    for (int s = 0; s < streams; ++s)
        energy[s] = hn::Zero(df);
    for (int o = 0; o < f.observations; ++o) {
        vf power = hn::Zero(df);
        for (int s = 0; s < streams; ++s)
            power = norm_add(load(h, o * streams + s, k), power);
        const mask heard = hn::And(power > splat(1e-29F), power < splat(1e37F));
        const vf variance =
            hn::Max(splat(std::max(0.0F, noise[o])), power * splat(1e-8F));
        const vf weight = hn::IfThenElseZero(heard, splat(1.0F) / hn::Sqrt(variance));
        store(weight, f.whitening, o, stride, k);
        for (int s = 0; s < streams; ++s) {
            const vc entry = keep_if(heard, scale(load(h, o * streams + s, k), weight));
            store(entry, f.channel.from(0), o * streams + s, k);
            energy[s] = norm_add(entry, energy[s]);
        }
    }
    for (int s = 0; s < streams; ++s)
        store(energy[s], f.energy, s, stride, k);
}

// Takes the part along the unit vector q out of a column, and returns its size.
HWY_INLINE vc deflate(const vc* q, int rows, vc* column)
{
    vc along = complex_zero();
    for (int o = 0; o < rows; ++o)
        along = mul_conj_add(column[o], q[o], along);
    for (int o = 0; o < rows; ++o)
        column[o] = mul_sub(q[o], along, column[o]);
    return along;
}

// Modified Gram-Schmidt. Past the rank of H its vectors are not orthogonal, but the
// metric stays right, because y is deflated in the same steps as the columns.
void factor_lanes(const search_tree& tree, int k, search_factors& f)
{
    const int places = tree.places, stride = padded(tree.tones);
    const bool mmse = f.form == search_factors::sorted_mmse;
    vc column[max_streams][max_rows], r[max_streams][max_streams]; // Both [place][row].
    vf stream[max_streams], left[max_streams];
    for (int i = 0; i < places; ++i) {
        stream[i] = splat(1.0F * f.stream_at[i]);
        left[i] = load(f.energy, f.stream_at[i], stride, k);
        for (int o = 0; o < f.observations; ++o)
            column[i][o] = load(f.channel.from(0), o * places + f.stream_at[i], k);
    }

    int rows = f.observations;
    for (int i = 0; i < places; ++i) {
        for (int j = i + 1; j < places && may_move(f, tree, j, i); ++j) {
            const mask weaker = left[j] < left[i];
            swap_if(weaker, column[i], column[j], rows);
            swap_if(weaker, r[i], r[j], i);
            swap_if(weaker, stream[i], stream[j]);
            swap_if(weaker, left[i], left[j]);
        }
        store(stream[i], f.sorted_stream_at, i, stride, k);
        if (f.form == search_factors::none)
            continue;
        if (mmse) { // A row of I joins when its column has found its place.
            for (int j = i; j < places; ++j)
                column[j][rows] = splat(cf32(j == i ? 1 : 0));
            ++rows;
        }

        vf squared = hn::Zero(df);
        for (int o = 0; o < rows; ++o)
            squared = norm_add(column[i][o], squared);
        r[i][i] = { hn::Sqrt(squared), hn::Zero(df) };
        const vf inverse =
            hn::IfThenElseZero(squared > splat(1e-24F), splat(1.0F) / r[i][i].re);
        for (int o = 0; o < rows; ++o) {
            column[i][o] = scale(column[i][o], inverse);
            store(column[i][o], f.q.from(0), i * (f.observations + places) + o, k);
        }
        for (int j = i + 1; j < places; ++j) {
            r[j][i] = deflate(column[i], rows, column[j]);
            left[j] = left[j] - norm_add(r[j][i], hn::Zero(df));
        }
        for (int row = 0; row <= i; ++row)
            store(r[i][row], f.r.from(0), row * places + i, k);
    }
}

// With the rotation D, H D = (Q D) (D^H R D), which keeps the diagonal real.
void project(const search_factors& f, const vc* turn, vc* y, int k, search_tree& tree)
{
    const int places = tree.places;
    vc q[max_rows];
    int rows = f.observations;
    for (int i = 0; i < places; ++i) {
        if (f.form == search_factors::sorted_mmse)
            y[rows++] = complex_zero();
        for (int o = 0; o < rows; ++o)
            q[o] = load(f.q.from(0), i * (f.observations + places) + o, k);
        store(mul_conj(deflate(q, rows, y), turn[i]), tree.z.from(0), i, k);
        store(load(f.r.from(0), i * places + i, k), tree.r.from(0), i * places + i, k);
        for (int j = i + 1; j < places; ++j)
            store(mul(load(f.r.from(0), i * places + j, k), mul_conj(turn[j], turn[i])),
                  tree.r.from(0), i * places + j, k);
    }
}

// Writes the LLRs of the stream that started at this place, and returns its decision.
vc collect(const search_factors& f,
           const search_tree& tree,
           int start,
           const stream_buffers& out,
           int k)
{
    const int stride = padded(tree.tones), s = f.stream_at[start];
    const int bits = bits_at(tree, start);
    const mask heard = load(f.energy, s, stride, k) > hn::Zero(df);
    vf llr[max_bits_per_symbol];
    for (vf& each : llr)
        each = hn::Zero(df);
    for (int i = 0; i < tree.places; ++i) {
        if (!may_move(f, tree, start, i))
            continue;
        const mask here = hn::And(heard, holds(f, i, s, stride, k));
        for (int b = 0; b < bits; ++b)
            llr[b] = hn::IfThenElse(
                here, load(tree.llrs, tree.axes[i][0].first_plane + b, stride, k),
                llr[b]);
    }
    for (int b = 0; b < bits && out.llrs != nullptr; ++b)
        hn::StoreU(llr[b], df, out.llrs + b * stride + k);

    vf part[2];
    for (int a = 0; a < 2; ++a) {
        const search_axis& axis = tree.axes[start][a];

        part[a] = hn::Zero(df);
        for (int b = axis.bits - 1; b >= 0;
             --b) { // Gray's code unfolds from the last bit.
            const int bit = a * tree.axes[start][0].bits + b;
            part[a] =
                hn::CopySign(splat(axis.unit * (1 << (axis.bits - 1 - b))) - part[a],
                             llr[bit] + prior_of(out, bit, stride, k));
        }
    }
    return { part[0], part[1] };
}

} // namespace

void factor_channel(const_grid_view h,
                    const float* noise_variance,
                    const search_tree& tree,
                    search_factors& f)
{
    for (int k = 0; k < tree.tones; k += lanes) {
        whiten(h, noise_variance, tree.places, k, f);
        factor_lanes(tree, k, f);
    }
}

void plant_tree(const search_factors& f,
                const_grid_view received,
                const stream_buffers* streams,
                search_tree& tree)
{
    const int places = tree.places, stride = padded(tree.tones);
    for (int k = 0; k < tree.tones; k += lanes) {
        vc turn[max_streams], y[max_rows];
        for (int i = 0; i < places; ++i) {
            const int plane = tree.axes[i][0].first_plane;
            turn[i] = splat(cf32(1));
            for (int b = 0; b < bits_at(tree, i); ++b)
                store(hn::Zero(df), tree.prior, plane + b, stride, k);
            for (int start = 0; start < places; ++start) {
                if (!may_move(f, tree, start, i))
                    continue;
                const stream_buffers& stream = streams[f.stream_at[start]];
                const mask here = holds(f, i, f.stream_at[start], stride, k);
                vc own = rotation_of(stream, k);
                swap_if(here, &turn[i], &own, 1);
                for (int b = 0; b < bits_at(tree, i) && stream.prior != nullptr; ++b)
                    store(hn::IfThenElse(here, prior_of(stream, b, stride, k),
                                         load(tree.prior, plane + b, stride, k)),
                          tree.prior, plane + b, stride, k);
            }
        }
        for (int o = 0; o < f.observations; ++o)
            y[o] = whitened(f, received, o, k);

        if (f.form != search_factors::none) {
            project(f, turn, y, k, tree);
            continue;
        }
        for (int o = 0; o < f.observations; ++o) {
            store(y[o], tree.z.from(0), o, k);
            for (int i = 0; i < places; ++i)
                store(
                    mul(load(f.channel.from(0), o * places + f.stream_at[i], k), turn[i]),
                    tree.r.from(0), o * places + i, k);
        }
    }
}

void write_streams(const search_factors& f,
                   const search_tree& tree,
                   const_grid_view received,
                   const stream_buffers* streams)
{
    const int count = tree.places;
    const const_grid_view h = f.channel.from(0);
    for (int k = 0; k < tree.tones; k += lanes) {
        vc sent[max_streams], matched[max_streams];
        for (int start = 0; start < count; ++start) {
            const int s = f.stream_at[start];
            sent[s] =
                mul(collect(f, tree, start, streams[s], k), rotation_of(streams[s], k));
            matched[s] = complex_zero();
        }
        for (int o = 0; o < f.observations; ++o) {
            vc rest = whitened(f, received, o, k);
            for (int s = 0; s < count; ++s)
                rest = mul_sub(load(h, o * count + s, k), sent[s], rest);
            for (int s = 0; s < count; ++s)
                matched[s] = mul_conj_add(rest, load(h, o * count + s, k), matched[s]);
        }
        for (int s = 0; s < count; ++s) {
            const vf energy = load(f.energy, s, padded(tree.tones), k);
            const vc symbol = add(sent[s], scale(matched[s], splat(1.0F) / energy));
            store(keep_if(energy > splat(1e-6F),
                          mul_conj(symbol, rotation_of(streams[s], k))),
                  streams[s].symbols, 0, k);
        }
    }
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(factor_channel);
HWY_EXPORT(plant_tree);
HWY_EXPORT(write_streams);

namespace {

// Gives each stream its place and its planes. Returns the number of planes.
int place_streams(const std::vector<const constellation*>& streams,
                  search_factors& factors,
                  search_tree& tree)
{
    int place = 0, plane = 0;
    for (int bits = max_bits_per_symbol; bits > 0; --bits)
        for (int s = 0; s < tree.places; ++s) {
            if (streams[s]->bits() != bits)
                continue;
            auto& [real, imaginary] = tree.axes[place];
            factors.stream_at[place++] = s;
            imaginary.bits = bits / 2;
            real.bits = bits - imaginary.bits;
            real.first_plane = plane;
            imaginary.first_plane = plane + real.bits;
            plane += bits;
            real.unit = imaginary.unit =
                streams[s]->points()[0].real() / static_cast<float>(1 - real.levels());
            for (int l = 0; l < real.levels(); ++l)
                real.level[l] = streams[s]->points()[l << imaginary.bits].real();
            for (int l = 0; l < imaginary.levels(); ++l)
                imaginary.level[l] = streams[s]->points()[l].imag();
        }
    return plane;
}

} // namespace

void search_detector::check(int observations, int streams) const
{
    require_range("the number of streams", streams, 1, max_streams);
    require_range("the number of observations", observations, 1, max_observations);
}

void search_detector::set_channel(const detection_problem& problem,
                                  const_grid_view channel,
                                  const float* noise_variance)
{
    const int places = static_cast<int>(problem.streams.size());
    const int observations = problem.observations, tones = problem.tones;
    const size_t stride = padded(tones);
    require_affordable(*this, "this detector", problem);
    d_streams = problem.streams;
    d_unused_llrs.resize(max_bits_per_symbol * stride);

    d_tree.tones = tones;
    d_tree.places = places;
    d_tree.rows = d_factors.form == search_factors::none ? observations : places;
    d_tree.r.reshape(d_tree.rows * places, tones);
    d_tree.z.reshape(d_tree.rows, tones);
    d_tree.prior.resize(place_streams(d_streams, d_factors, d_tree) * stride);
    d_tree.llrs.resize(d_tree.prior.size());

    d_factors.observations = observations;
    d_factors.sorted_stream_at.resize(places * stride);
    d_factors.whitening.resize(observations * stride);
    d_factors.energy.resize(places * stride);
    d_factors.channel.reshape(observations * places, tones);
    d_factors.q.reshape(places * (observations + places), tones);
    d_factors.r.reshape(places * places, tones);
    HWY_DYNAMIC_DISPATCH(factor_channel)(channel, noise_variance, d_tree, d_factors);
}

void search_detector::detect(const_grid_view received, stream_buffers* streams)
{
    HWY_DYNAMIC_DISPATCH(plant_tree)(d_factors, received, streams, d_tree);
    search(d_tree);
    HWY_DYNAMIC_DISPATCH(write_streams)(d_factors, d_tree, received, streams);
    for (int s = 0; s < d_tree.places; ++s)
        if (streams[s].llrs != nullptr)
            streams[s].squared_error += d_streams[s]->demap(
                streams[s].symbols, sinr(s), d_tree.tones, d_unused_llrs.data());
}

const float* search_detector::sinr(int stream) const
{
    return &d_factors.energy[stream * padded(d_tree.tones)];
}

} // namespace gr::mimo::dsp
#endif
