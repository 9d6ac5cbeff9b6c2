// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/types.h>

namespace gr::mimo::dsp::spread {

//! A matrix_spectrum or its conjugate transpose, not owned.
struct spectrum_view {
    const double* data;
    int rows, columns, bins;
    size_t row_step, column_step;
    bool conjugate;

    spectrum_view adjoint() const
    {
        return { data, columns, rows, bins, column_step, row_step, !conjugate };
    }
};

/*! A matrix at each of `bins` equally spaced frequencies, one bin per SIMD lane.
 *
 *  It is in double precision, because with more users than branches the condition number
 *  of the matrices is the SNR.
 */
class matrix_spectrum
{
public:
    matrix_spectrum() = default;
    //! All zero. `bins` is a multiple of simd_floats.
    matrix_spectrum(int rows, int columns, int bins);

    int rows() const { return d_rows; }
    int columns() const { return d_columns; }
    int bins() const { return d_bins; }

    //! One entry at every bin.
    double* re(int row, int column) { return &d_data[offset(row, column)]; }
    double* im(int row, int column) { return re(row, column) + d_bins; }
    const double* re(int row, int column) const { return &d_data[offset(row, column)]; }
    const double* im(int row, int column) const { return re(row, column) + d_bins; }

    //! Over the bins, which is lag 0.
    cf64 mean(int row, int column) const;
    void add_to_diagonal(double value);
    //! Multiplies an entry by a factor for each bin.
    void scale(int row, int column, const std::vector<cf64>& factors);

    operator spectrum_view() const
    {
        return { d_data.data(), d_rows,       d_columns, d_bins,
                 offset(1, 0),  offset(0, 1), false };
    }
    spectrum_view adjoint() const { return spectrum_view(*this).adjoint(); }

private:
    // A cache line between entries keeps them from sharing a few sets of the cache.
    size_t offset(size_t row, size_t column) const
    {
        return (row * d_columns + column) * (2 * d_bins + simd_floats / 2);
    }

    int d_rows = 0, d_columns = 0, d_bins = 0;
    simd_vector<double> d_data;
};

matrix_spectrum operator*(const spectrum_view& a, const spectrum_view& b);

//! a b, at half the cost, where that is known to be Hermitian.
matrix_spectrum hermitian_product(const spectrum_view& a, const spectrum_view& b);

//! The lower triangular K of a = K K^H. A pivot that is not positive gives NaN.
matrix_spectrum cholesky(const matrix_spectrum& a);

//! Of a lower triangular matrix with a real diagonal.
matrix_spectrum triangular_inverse(const matrix_spectrum& lower);

//! Of a positive definite matrix.
matrix_spectrum inverse(const matrix_spectrum& a);

//! The mean over the bins, at every bin.
matrix_spectrum mean(const matrix_spectrum& a);

//! 0, 1, ..., count - 1
std::vector<int> every(int count);

//! The given rows and columns, in the given order.
matrix_spectrum select(const matrix_spectrum& a,
                       const std::vector<int>& rows,
                       const std::vector<int>& columns);

} // namespace gr::mimo::dsp::spread
