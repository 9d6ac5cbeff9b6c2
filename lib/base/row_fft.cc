// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/row_fft.h"

#include <volk/volk.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "base/row_fft.cc"
#include <hwy/foreach_target.h>

#include "base/complex_lanes-inl.h"
#include "base/dispatch.h"
#include "base/transpose_lanes-inl.h"

/* A pass with stride s takes x[i + j size / 4] for j = 0 to 3, and writes output k of
 * their butterfly, times w^(k (i - i % s)), to y[4 (i - i % s) + i % s + k s]. Strides go
 * 1, 4, 16 and so on, and the last pass has no twiddles. The inverse swaps real and
 * imaginary parts on the way in and out. */
HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {
namespace {

HWY_INLINE vc swapped(const vc& x) { return { x.im, x.re }; }

// The ends of a pass. Each counts in vectors.
struct from_samples {
    const cf32* samples;
    HWY_INLINE vc operator[](int v) const { return load(samples + v * lanes); }
};
struct from_bins {
    const_grid_view row;
    HWY_INLINE vc operator[](int v) const { return swapped(load(row, 0, v * lanes)); }
};
struct to_bins {
    grid_view row;
    HWY_INLINE void put(int v, const vc& x) const { store(x, row, 0, v * lanes); }
};
struct to_samples {
    cf32* samples;
    HWY_INLINE void put(int v, const vc& x) const
    {
        store(swapped(x), samples + v * lanes);
    }
};
struct between {
    float* values;
    HWY_INLINE vc operator[](ptrdiff_t v) const
    {
        return { hn::Load(df, values + 2 * v * lanes),
                 hn::Load(df, values + (2 * v + 1) * lanes) };
    }
    HWY_INLINE void put(ptrdiff_t v, const vc& x) const
    {
        hn::Store(x.re, df, values + 2 * v * lanes);
        hn::Store(x.im, df, values + (2 * v + 1) * lanes);
    }
};

template <class In>
HWY_INLINE void butterfly(const In& x, int v, int quarter, vc* y)
{
    const vc a = x[v], b = x[v + quarter], c = x[v + 2 * quarter], d = x[v + 3 * quarter];
    const vc even_sum = add(a, c), even_step = sub(a, c);
    const vc odd_sum = add(b, d), odd_step = sub(b, d);
    y[0] = add(even_sum, odd_sum);
    y[1] = { even_step.re + odd_step.im, even_step.im - odd_step.re };
    y[2] = sub(even_sum, odd_sum);
    y[3] = { even_step.re - odd_step.im, even_step.im + odd_step.re };
}

// Strides 1 and 4 have a twiddle for each i, in three rows.
template <int Stride, class In>
HWY_INLINE void narrow_pass(const In& x, int quarter, const float* twiddles, between out)
{
    const const_grid_view w{ twiddles, quarter * lanes };
#pragma GCC unroll 2
    for (int v = 0; v < quarter; ++v) {
        vc y[4];
        butterfly(x, v, quarter, y);
        for (int k = 1; k < 4; ++k)
            y[k] = mul(y[k], load(w, k - 1, v * lanes));
        if constexpr (Stride < lanes) {
            vf re[4] = { y[0].re, y[1].re, y[2].re, y[3].re };
            vf im[4] = { y[0].im, y[1].im, y[2].im, y[3].im };
            interleave<Stride>(df, re);
            interleave<Stride>(df, im);
            for (int k = 0; k < 4; ++k)
                out.put(4 * v + k, { re[k], im[k] });
        } else {
            constexpr int step = Stride / lanes;
            for (int k = 0; k < 4; ++k)
                out.put(4 * v - 3 * (v % step) + k * step, y[k]);
        }
    }
}

// `twiddles` are those of stride 1.
HWY_INLINE void
wide_pass(between x, int quarter, int step, const float* twiddles, between out)
{
    const const_grid_view w{ twiddles, quarter * lanes };
    for (int first = 0; first < quarter; first += step) {
        vc turn[4];
        for (int k = 1; k < 4; ++k)
            turn[k] = splat(w.at(k - 1, first * lanes));
        for (int v = 0; v < step; ++v) {
            vc y[4];
            butterfly(x, first + v, quarter, y);
            out.put(4 * first + v, y[0]);
            for (int k = 1; k < 4; ++k)
                out.put(4 * first + v + k * step, mul(y[k], turn[k]));
        }
    }
}

template <class In, class Out>
HWY_INLINE void
transform(const In& in, int size, const float* twiddles, float* scratch, const Out& out)
{
    const int quarter = size / 4 / lanes;
    between x{ scratch + 2 * size }, y{ scratch };
    narrow_pass<1>(in, quarter, twiddles, y);
    narrow_pass<4>(y, quarter, twiddles + 6 * size / 4, x);
    int step = 16 / lanes;
    for (; step < quarter; step *= 4, std::swap(x, y))
        wide_pass(x, quarter, step, twiddles, y);

    if (step == quarter) {
#pragma GCC unroll 2
        for (int v = 0; v < quarter; ++v) {
            vc last[4];
            butterfly(x, v, quarter, last);
            for (int k = 0; k < 4; ++k)
                out.put(v + k * quarter, last[k]);
        }
    } else {
        for (int v = 0; v < step; ++v) {
            out.put(v, add(x[v], x[v + step]));
            out.put(v + step, sub(x[v], x[v + step]));
        }
    }
}

// With the size known, the usual transform stays in registers.
template <class In, class Out>
HWY_INLINE void transform_any(
    const In& in, int size, const float* twiddles, cf32* scratch, const Out& out)
{
    constexpr int usual = 64;
    if (size == usual) {
        HWY_ALIGN float own[4 * usual];
        transform(in, usual, twiddles, own, out);
    } else {
        transform(in, size, twiddles, reinterpret_cast<float*>(scratch), out);
    }
}

} // namespace

void forward_runs(const cf32* runs,
                  size_t count,
                  int size,
                  const float* twiddles,
                  cf32* scratch,
                  grid_view bins)
{
    for (size_t i = 0; i < count; ++i)
        transform_any(from_samples{ runs + i * size }, size, twiddles, scratch,
                      to_bins{ bins.from(i) });
}

void inverse_rows(const_grid_view bins,
                  size_t count,
                  int size,
                  const float* twiddles,
                  cf32* scratch,
                  cf32* runs)
{
    for (size_t i = 0; i < count; ++i)
        transform_any(from_bins{ bins.from(i) }, size, twiddles, scratch,
                      to_samples{ runs + i * size });
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(forward_runs);
HWY_EXPORT(inverse_rows);

row_fft::row_fft(int size) : d_size(size), d_scratch(2 * size)
{
    if (size < 64 || (size & (size - 1)) != 0) {
        d_forward.emplace(size, fft::forward);
        d_inverse.emplace(size, fft::inverse);
        return;
    }
    d_twiddles.resize(3 * size);
    grid_view row{ d_twiddles.data(), size / 4 };
    for (const int stride : { 1, 4 })
        for (int k = 1; k < 4; ++k, row = row.from(1))
            for (int i = 0; i < size / 4; ++i) {
                const cf32 twiddle(
                    std::polar(1.0, -2 * pi * k * (i - i % stride) / size));
                row.re()[i] = twiddle.real();
                row.im()[i] = twiddle.imag();
            }
}

void row_fft::forward(const cf32* runs, size_t count, grid_view bins)
{
    if (!d_forward)
        return MIMO_DISPATCH(forward_runs)(runs, count, d_size, d_twiddles.data(),
                                           d_scratch.data(), bins);
    for (size_t i = 0; i < count; ++i) {
        (*d_forward)(runs + i * padded(d_size), d_scratch.data());
        volk_32fc_deinterleave_32f_x2(bins.re(i), bins.im(i), d_scratch.data(), d_size);
    }
}

void row_fft::inverse(const_grid_view bins, size_t count, cf32* runs)
{
    if (!d_inverse)
        return MIMO_DISPATCH(inverse_rows)(bins, count, d_size, d_twiddles.data(),
                                           d_scratch.data(), runs);
    for (size_t i = 0; i < count; ++i) {
        volk_32f_x2_interleave_32fc(d_scratch.data(), bins.re(i), bins.im(i), d_size);
        (*d_inverse)(d_scratch.data(), runs + i * padded(d_size));
    }
}

} // namespace gr::mimo::dsp
#endif
