// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "spread_spectrum/equalisers/matrix_spectrum.h"

#include <gnuradio/mimo/dsp/fft.h>

#include <map>

namespace gr::mimo::dsp::spread {

/*! out_j[n] = the sum over i and lag of in_i[n - lag] tap(i, j, lag)
 *
 *  Signals are rows, so filters in a row multiply from left to right.
 */
class matrix_filter
{
public:
    matrix_filter() = default;
    //! All zero, with `length` lags from `first` on.
    matrix_filter(int inputs, int outputs, int first, int length)
        : d_inputs(inputs),
          d_outputs(outputs),
          d_first(first),
          d_length(length),
          d_taps(static_cast<size_t>(inputs) * outputs * length)
    {
    }

    int inputs() const { return d_inputs; }
    int outputs() const { return d_outputs; }
    int first() const { return d_first; }
    int length() const { return d_length; }
    int end() const { return d_first + d_length; }
    bool has(int lag) const { return lag >= d_first && lag < end(); }

    //! An entry's lags are consecutive.
    cf32& tap(int input, int output, int lag)
    {
        return d_taps[index(input, output, lag)];
    }
    const cf32& tap(int input, int output, int lag) const
    {
        return d_taps[index(input, output, lag)];
    }
    //! As tap(), and zero outside the filter.
    cf32 at(int input, int output, int lag) const
    {
        return has(lag) ? tap(input, output, lag) : cf32();
    }

private:
    size_t index(size_t input, int output, int lag) const
    {
        return (input * d_outputs + output) * d_length + (lag - d_first);
    }

    int d_inputs = 0, d_outputs = 0, d_first = 0, d_length = 0;
    std::vector<cf32> d_taps;
};

//! Goes between lags and frequency bins. Lags count modulo the number of bins.
class bin_transform
{
public:
    bin_transform() = default;
    bin_transform(const bin_transform&) = delete;
    bin_transform& operator=(const bin_transform&) = delete;

    //! Takes the least power of two from `bins`. Each size is planned once.
    void resize(int bins);
    int bins() const { return static_cast<int>(d_in.size()); }

    matrix_spectrum spectrum(const matrix_filter& filter);
    matrix_filter filter(const matrix_spectrum& spectrum, int first, int length);

    //! The spectrum of one entry. Like the results below, it holds until the next call.
    const cf32* spectrum(const matrix_filter& filter, int input, int output);

    //! Room for bins() values, and their unnormalised transforms.
    cf32* input() { return d_in.data(); }
    const cf32* forward();
    const cf32* inverse();

private:
    struct plans {
        fft forward, inverse;
    };

    std::map<int, plans> d_planned;
    const plans* d_plans = nullptr;
    simd_vector<cf32> d_in, d_out;
};

} // namespace gr::mimo::dsp::spread
