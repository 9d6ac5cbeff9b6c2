// SPDX-License-Identifier: GPL-3.0-or-later
#include "spread_spectrum/equalisers/matrix_filter.h"

#include <algorithm>

namespace gr::mimo::dsp::spread {

void bin_transform::resize(int bins)
{
    int size = simd_floats;
    while (size < bins)
        size *= 2;
    if (d_planned.count(size) == 0)
        d_planned.emplace(size,
                          plans{ fft(size, fft::forward), fft(size, fft::inverse) });
    d_plans = &d_planned.at(size);
    d_in.resize(size);
    d_out.resize(size);
}

const cf32* bin_transform::forward()
{
    d_plans->forward(d_in.data(), d_out.data());
    return d_out.data();
}

const cf32* bin_transform::inverse()
{
    d_plans->inverse(d_in.data(), d_out.data());
    return d_out.data();
}

const cf32* bin_transform::spectrum(const matrix_filter& filter, int input, int output)
{
    const int first = filter.first(), length = filter.length(), mask = bins() - 1;
    const cf32* taps = &filter.tap(input, output, first);
    std::fill(d_in.begin(), d_in.end(), cf32());
    for (int i = 0; i < length; ++i)
        d_in[(first + i) & mask] += taps[i];
    return forward();
}

matrix_spectrum bin_transform::spectrum(const matrix_filter& filter)
{
    const int size = bins();
    matrix_spectrum out(filter.inputs(), filter.outputs(), size);
    for (int i = 0; i < filter.inputs(); ++i)
        for (int j = 0; j < filter.outputs(); ++j) {
            const cf32* values = spectrum(filter, i, j);
            double *re = out.re(i, j), *im = out.im(i, j);
            for (int bin = 0; bin < size; ++bin) {
                re[bin] = values[bin].real();
                im[bin] = values[bin].imag();
            }
        }
    return out;
}

matrix_filter
bin_transform::filter(const matrix_spectrum& spectrum, int first, int length)
{
    const int size = bins();
    const double scale = 1.0 / size;
    matrix_filter out(spectrum.rows(), spectrum.columns(), first, length);
    for (int i = 0; i < out.inputs(); ++i)
        for (int j = 0; j < out.outputs(); ++j) {
            const double *re = spectrum.re(i, j), *im = spectrum.im(i, j);
            for (int bin = 0; bin < size; ++bin)
                d_in[bin] = cf32(re[bin] * scale, im[bin] * scale);
            const cf32* lags = inverse();
            cf32* taps = &out.tap(i, j, first);
            for (int n = 0; n < length; ++n)
                taps[n] = lags[(first + n) & (size - 1)];
        }
    return out;
}

} // namespace gr::mimo::dsp::spread
