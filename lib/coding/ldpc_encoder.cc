// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ldpc_encoder.h"

#include <array>
#include <cstring>

namespace gr::mimo::dsp::ldpc {
namespace {

//! A column's bits, padded so that the compiler makes whole vectors of the loops.
template <int size>
struct column_bits {
    static constexpr int padded_size = (size + 15) / 16 * 16;

    void add(const uint8_t* other)
    {
        for (int i = 0; i < padded_size; ++i)
            bits[i] ^= other[i];
    }

    std::array<uint8_t, padded_size> bits{};
};

//! A column twice over, so that every rotation of it lies in one piece.
template <int size>
struct rotations {
    void set(const uint8_t* column)
    {
        std::memcpy(bits.data(), column, size);
        std::memcpy(bits.data() + size, column, size);
        std::memset(bits.data() + 2 * size, 0, bits.size() - 2 * size);
    }

    const uint8_t* by(int shift) const { return bits.data() + shift; }

    std::array<uint8_t, 2 * size + 16> bits;
};

template <int size>
void solve(const matrix& checks, const uint8_t* info, uint8_t* parity)
{
    const int first_parity = checks.info_columns();
    std::array<rotations<size>, columns> known;
    for (int column = 0; column < first_parity; ++column)
        known[column].set(info + column * size);

    // In the sum of all layers, every parity column but the first cancels.
    std::array<column_bits<size>, max_layers> sums;
    column_bits<size> total;
    for (int layer = 0; layer < checks.layer_count(); ++layer) {
        column_bits<size> sum;
        for (const circulant& block : checks.layers[layer])
            if (block.column < first_parity)
                sum.add(known[block.column].by(block.shift));
        sums[layer] = sum;
        total.add(sum.bits.data());
    }
    std::memcpy(parity, total.bits.data(), size);
    known[first_parity].set(parity);

    // Each layer then gives the next column.
    column_bits<size> next;
    for (int layer = 0; layer + 1 < checks.layer_count(); ++layer) {
        next.add(sums[layer].bits.data());
        for (const circulant& block : checks.layers[layer])
            if (block.column == first_parity)
                next.add(known[first_parity].by(block.shift));
        std::memcpy(parity + (layer + 1) * size, next.bits.data(), size);
    }
}

} // namespace

void compute_parity(const matrix& checks, const uint8_t* info, uint8_t* parity)
{
    constexpr std::array by_size{ solve<27>, solve<54>, solve<81> };
    by_size[checks.size / 27 - 1](checks, info, parity);
}

} // namespace gr::mimo::dsp::ldpc
