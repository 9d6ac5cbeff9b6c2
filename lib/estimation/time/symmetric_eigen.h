// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <vector>

namespace gr::mimo::dsp {

//! The eigenvalues, rising, and eigenvectors of a real symmetric matrix.
class symmetric_eigen
{
public:
    symmetric_eigen(int size, const std::function<double(int, int)>& entry);

    int size() const { return static_cast<int>(d_values.size()); }
    double value(int index) const { return d_values[index]; }
    const double* vector(int index) const { return &d_vectors[index * d_values.size()]; }

private:
    std::vector<double> d_values;
    std::vector<double> d_vectors;
};

} // namespace gr::mimo::dsp
