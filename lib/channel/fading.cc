// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/fading.h"

#include <gnuradio/mimo/dsp/gaussian_noise.h>

#include "base/names.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

constexpr int max_taps = 4096;

//! Keeps the fading's random streams apart from those of the noise.
constexpr uint64_t first_stream = uint64_t{ 1 } << 63;

//! All its singular values are equal, and every antenna hears every input equally well.
std::vector<cf32> dft_matrix(int rows, int columns)
{
    std::vector<cf32> matrix;
    for (int row = 0; row < rows; ++row)
        for (int column = 0; column < columns; ++column)
            matrix.emplace_back(
                std::polar(1 / std::sqrt(columns),
                           -2 * pi * row * column / std::max(rows, columns)));
    return matrix;
}

void check_matrix(const std::vector<cf32>& matrix, int rows, int columns)
{
    const size_t links = rows * columns;
    if (matrix.size() % links != 0 || matrix.size() / links > max_taps)
        throw std::invalid_argument(
            "matrix has " + std::to_string(matrix.size()) + " values: give " +
            std::to_string(rows) + " receive antennas by " + std::to_string(columns) +
            " inputs by 1 to " + std::to_string(max_taps) + " taps");
    for (const cf32 value : matrix)
        require_range("a magnitude in matrix", std::abs(value), 0, 1e10);
}

std::vector<double> power_profile(const channel_options& options, double total)
{
    std::vector<double> powers = options.tap_powers;
    for (int tap = 0; tap < options.taps && options.tap_powers.empty(); ++tap)
        powers.push_back(std::pow(10, -options.decay_db * tap / 10));
    require_range("the number of taps", static_cast<double>(powers.size()), 1, max_taps);
    for (const double power : powers)
        require_range("a tap's power", power, 0, 1e30);
    const double sum = std::accumulate(powers.begin(), powers.end(), 0.0);
    require_range("the sum of the taps' powers", sum, 1e-30, 1e30);
    for (double& power : powers)
        power *= total / sum;
    return powers;
}

} // namespace

std::vector<std::string> fading_names() { return { "none", "rayleigh" }; }

fading::fading(const channel_options& options)
    : d_inputs(options.users * options.tx_antennas),
      d_rx_antennas(options.rx_antennas),
      d_seed(options.seed)
{
    index_of(fading_names(), options.fading, "fading");
    require_range("taps", options.taps, 1, max_taps);
    require_range("decay_db", options.decay_db, 0, 100);
    if (options.fading == "none") {
        if (options.taps != 1)
            throw std::invalid_argument(
                "taps is " + std::to_string(options.taps) +
                " but fading is 'none': use 'rayleigh', or give the taps in matrix");
        check_matrix(options.matrix, d_rx_antennas, d_inputs);
        d_fixed =
            options.matrix.empty() ? dft_matrix(d_rx_antennas, d_inputs) : options.matrix;
        return;
    }
    if (!options.matrix.empty())
        throw std::invalid_argument("a matrix is given but fading is '" + options.fading +
                                    "': use 'none', or leave the matrix out");
    d_path_powers = power_profile(options, 1.0 / d_inputs);
    d_fixed.resize(d_path_powers.size() * d_rx_antennas * d_inputs);
}

std::vector<cf32> fading::draw(uint64_t number) const
{
    std::vector<cf32> taps = d_fixed;
    if (!d_path_powers.empty()) {
        gaussian_noise random(d_seed, first_stream + number);
        for (size_t n = 0; n < taps.size(); ++n)
            random.add(&taps[n], 1, d_path_powers[n % d_path_powers.size()]);
    }
    return taps;
}

double fading::mean_gain(int input) const
{
    const size_t taps = d_fixed.size() / d_rx_antennas / d_inputs;
    double fixed = 0;
    for (int rx = 0; rx < d_rx_antennas; ++rx)
        for (size_t tap = 0; tap < taps; ++tap)
            fixed += std::norm(cf64(d_fixed[(rx * d_inputs + input) * taps + tap]));
    return std::accumulate(d_path_powers.begin(), d_path_powers.end(),
                           fixed / d_rx_antennas);
}

} // namespace gr::mimo::dsp
