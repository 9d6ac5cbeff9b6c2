// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::mimo::dsp::ldpc {

enum class rate { half, two_thirds, three_quarters, five_sixths };

constexpr int columns = 24;
constexpr int max_layers = 12;
constexpr int max_size = 81;
constexpr int max_length = columns * max_size;

//! Check `i` of its layer takes bit `(i + shift) % size` of the column.
struct circulant {
    int column;
    int shift;
};

/*! A parity-check matrix of square blocks, each zero or a rotated identity.
 *
 *  The information columns come first. The first parity column has shifts 1, 0 and 1, and
 *  parity column j > 0 has shift 0 in layers j - 1 and j.
 *  The tables are those of IEEE 802.11n.
 */
struct matrix {
    //! `length` is 648, 1296 or 1944.
    matrix(int length, rate code_rate);

    int layer_count() const { return static_cast<int>(layers.size()); }
    int info_columns() const { return columns - layer_count(); }
    int info_bits() const { return info_columns() * size; }
    int parity_bits() const { return layer_count() * size; }

    int size;
    std::vector<std::vector<circulant>> layers;
};

} // namespace gr::mimo::dsp::ldpc
