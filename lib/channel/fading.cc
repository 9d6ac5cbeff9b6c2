// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/fading.h"

#include <gnuradio/mimo/dsp/gaussian_noise.h>

#include "base/names.h"
#include "channel/kernels.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

constexpr int waves_per_path = 64;
constexpr int max_moving_gains = 1 << 15;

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

//! SplitMix64 (Steele, Lea and Flood, 2014).
uint64_t next_word(uint64_t& state)
{
    uint64_t word = state += 0x9e3779b97f4a7c15;
    word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9;
    word = (word ^ word >> 27) * 0x94d049bb133111eb;
    return word ^ word >> 31;
}

} // namespace

std::vector<std::string> fading_names()
{
    return { "none", "rayleigh", "rician", "two-ray" };
}

std::vector<std::string> spectrum_names() { return { "jakes", "uniform" }; }

fading::fading(const channel_options& options)
    : d_kind(static_cast<kind>(index_of(fading_names(), options.fading, "fading"))),
      d_inputs(options.users * options.tx_antennas),
      d_rx_antennas(options.rx_antennas),
      d_seed(options.seed),
      d_is_jakes(index_of(spectrum_names(), options.spectrum, "spectrum") == 0),
      d_profile(options),
      d_rx_correlation("rx_correlation", options.rx_correlation, options.rx_antennas),
      d_tx_correlation("tx_correlation", options.tx_correlation, options.tx_antennas),
      d_fixed_shift(options.direct_shift),
      d_input_gains(d_inputs, 1),
      d_waves(d_kind == two_ray ? 1 : 0)
{
    refuse_unused_settings(options);
    share_power(options.k_factor_db);
    set_matrix(options.matrix);
    draw(0);
}

void fading::refuse_unused_settings(const channel_options& options) const
{
    const auto refuse = [&](const std::string& what, const char* way_out) {
        throw std::invalid_argument(what + " but fading is '" + options.fading +
                                    "': use " + way_out);
    };
    const std::string paths = std::to_string(d_profile.paths.size());
    if (d_kind == none && options.taps != 1)
        refuse("taps is " + paths, "'rayleigh', or give the taps in matrix");
    if (d_kind == none && d_profile.tap_count > 1)
        refuse("a delay profile is given", "'rayleigh', or give the taps in matrix");
    if (d_kind == two_ray && d_profile.paths.size() != 2)
        refuse("the number of paths is " + paths, "2 taps, or two path_delays");
    if ((d_kind == none || d_kind == two_ray) &&
        !(d_rx_correlation.is_identity() && d_tx_correlation.is_identity()))
        refuse("a correlation is given", "'rayleigh' or 'rician'");
    if (d_kind != rician && options.k_factor_db != channel_options().k_factor_db)
        refuse("k_factor_db is set", "'rician'");
    require_range("direct_shift", options.direct_shift, -1, 1);
    if (d_kind != rician && d_kind != two_ray && options.direct_shift != 0)
        refuse("direct_shift is set", "'rician' or 'two-ray'");
}

void fading::share_power(double k_factor_db)
{
    require_range("k_factor_db", k_factor_db, -100, 100);
    if (d_kind == none) {
        d_fixed_power = 1;
        return;
    }
    if (d_kind == rician)
        d_fixed_power = 1 / (1 + std::pow(10, -k_factor_db / 10));
    for (const delay_profile::path& path : d_profile.paths)
        d_path_powers.push_back(path.power * (1 - d_fixed_power) / d_inputs);
    if (d_kind == two_ray) {
        d_fixed_power = d_profile.paths[0].power;
        d_path_powers[0] = 0;
    }
}

void fading::set_matrix(const std::vector<cf32>& matrix)
{
    if (d_kind == rayleigh && !matrix.empty())
        throw std::invalid_argument("a matrix is given but fading is 'rayleigh': use "
                                    "'none', or leave the matrix out");
    check_matrix(matrix, d_rx_antennas, d_inputs);
    const int links = d_rx_antennas * d_inputs;
    const auto direct = matrix.empty() ? dft_matrix(d_rx_antennas, d_inputs) : matrix;
    const int given_taps = static_cast<int>(direct.size()) / links;
    if (d_kind == none) {
        d_fixed = direct;
        d_tap_count = given_taps;
        return;
    }
    if (given_taps > 1)
        throw std::invalid_argument("matrix has " + std::to_string(given_taps) +
                                    " taps but stands for the direct path: give one");
    d_tap_count = d_profile.tap_count;
    d_fixed.assign(links * d_tap_count, cf32{});
    const delay_profile::path& path = d_profile.paths[0];
    const auto amplitude = static_cast<float>(std::sqrt(d_fixed_power));
    for (int link = 0; link < links; ++link)
        for (size_t n = 0; n < path.weights.size(); ++n)
            d_fixed[link * d_tap_count + path.first_tap + n] =
                amplitude * path.weights[n] * direct[link];
}

void fading::start_moving()
{
    if (d_kind == none)
        throw std::invalid_argument("doppler is set but fading is 'none': use "
                                    "'rayleigh', or a frequency offset");
    if (d_waves > 0)
        return;
    require_range("with doppler, the paths of all links together",
                  static_cast<double>(d_draws.size()), 1, max_moving_gains);
    d_waves = waves_per_path;
    draw(d_number);
}

void fading::draw(uint64_t number)
{
    d_number = number;
    const size_t gains = d_path_powers.size() * d_rx_antennas * d_inputs;
    if (d_waves > 0) {
        draw_waves(gains);
    } else if (gains > 0) {
        d_draws.assign(gains, cf32{});
        gaussian_noise random(d_seed, first_stream + number);
        // Gaps use up draws too, so paths of no power may be listed or left out alike.
        std::vector<cf32> gap;
        const auto& paths = d_profile.paths;
        for (size_t n = 0; n < gains; ++n) {
            const size_t path = n % paths.size();
            const int next_tap = path == 0 ? 0 : paths[path - 1].first_tap + 1;
            gap.resize(std::max(paths[path].first_tap - next_tap, 0));
            random.add(gap.data(), gap.size(), 1);
            random.add(&d_draws[n], 1, d_path_powers[path]);
        }
    }
}

// Each wave takes a random place in its own equal share of the spectrum's power.
void fading::draw_waves(size_t gains)
{
    uint64_t state = d_seed;
    state = next_word(state) ^ d_number;
    state = next_word(state);
    d_shifts.resize(gains * d_waves + simd_floats);
    d_phases.resize(d_shifts.size());
    for (size_t n = 0; n < gains * d_waves; ++n) {
        const uint64_t word = next_word(state);
        const auto place = static_cast<float>(
            (static_cast<double>(n % d_waves) + static_cast<uint32_t>(word) * 0x1p-32) /
            d_waves);
        d_shifts[n] =
            d_is_jakes ? std::cos(static_cast<float>(pi) * place) : 2 * place - 1;
        d_phases[n] = static_cast<uint32_t>(word >> 32);
    }
}

void fading::series(double wavelengths,
                    double step,
                    int terms,
                    std::vector<cf32>& out) const
{
    const size_t paths = d_path_powers.size();
    const size_t links = static_cast<size_t>(d_rx_antennas) * d_inputs;
    std::vector<cf32> gains(links * paths * terms);
    for (size_t n = 0; n < links * paths; ++n)
        if (d_waves == 0)
            gains[n * terms] = d_draws[n];
        else
            sum_waves(
                { &d_shifts[n * d_waves], &d_phases[n * d_waves], d_waves,
                  static_cast<float>(std::sqrt(d_path_powers[n % paths] / d_waves)) },
                wavelengths, step, terms, &gains[n * terms]);
    d_rx_correlation.apply(gains, d_inputs * paths * terms);
    d_tx_correlation.apply(gains, paths * terms);

    cf32 turn[cubic_terms] = { cf32(
        std::polar(1.0, 2 * pi * std::fmod(d_fixed_shift * wavelengths, 1))) };
    for (int term = 1; term < terms; ++term)
        turn[term] = turn[term - 1] *
                     cf32(0, static_cast<float>(2 * pi * d_fixed_shift * step / term));

    out.resize(d_fixed.size() * terms);
    const cf32* gain = gains.data();
    for (size_t link = 0; link < links; ++link) {
        cf32* taps = &out[link * d_tap_count * terms];
        for (int tap = 0; tap < d_tap_count; ++tap)
            for (int term = 0; term < terms; ++term)
                taps[tap * terms + term] = d_fixed[link * d_tap_count + tap] * turn[term];
        for (size_t path = 0; path < paths; ++path, gain += terms) {
            cf32* tap = taps + d_profile.paths[path].first_tap * terms;
            for (const float weight : d_profile.paths[path].weights)
                for (int term = 0; term < terms; ++term)
                    *tap++ += weight * gain[term];
        }
        for (int n = 0; n < d_tap_count * terms; ++n)
            taps[n] *= d_input_gains[link % d_inputs];
    }
}

double fading::mean_gain(int input) const
{
    double fixed = 0;
    for (int rx = 0; rx < d_rx_antennas; ++rx)
        for (int tap = 0; tap < d_tap_count; ++tap)
            fixed +=
                std::norm(cf64(d_fixed[(rx * d_inputs + input) * d_tap_count + tap]));
    // A sinc's taps lose a little power, but only at the edges of the band.
    const std::vector<float>& weights = d_profile.paths[0].weights;
    fixed /= std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0);
    return std::accumulate(d_path_powers.begin(), d_path_powers.end(),
                           fixed / d_rx_antennas);
}

} // namespace gr::mimo::dsp
