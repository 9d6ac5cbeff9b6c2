// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/loss_model.h"

#include "frame/tone_loading.h"

#include <gnuradio/mimo/dsp/channel_code.h>
#include <gnuradio/mimo/dsp/gaussian_noise.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>

namespace gr::mimo::dsp::loss_model {
namespace {

constexpr double lowest_db = -30, step_db = 0.5;
constexpr int table_size = 200;
constexpr int short_bytes = 100, long_bytes = 1000;

// By the trapezoidal rule over the noise on one axis.
double integrate_shortfall(const constellation& points, double sinr)
{
    const int axis_bits = std::max(points.bits() / 2, 1), levels = 1 << axis_bits;
    const double spacing = 2 * points.unit() * std::sqrt(2 * sinr); // In deviations.
    constexpr double step = 0.4;
    constexpr int reach = 20;
    double sum = 0;
    for (int sent = 0; sent < levels / 2; ++sent)
        for (int place = -reach; place <= reach; ++place) {
            const double noise = place * step;
            double all = 0;
            std::array<double, max_bits_per_symbol / 2> agreeing{};
            for (int other = 0; other < levels; ++other) {
                const double distance = noise + (sent - other) * spacing;
                const double likelihood = std::exp(-distance * distance / 2);
                const int differing = sent ^ sent >> 1 ^ other ^ other >> 1;
                all += likelihood;
                for (int bit = 0; bit < axis_bits; ++bit)
                    agreeing[bit] += (differing >> bit & 1) == 0 ? likelihood : 0;
            }
            for (int bit = 0; bit < axis_bits; ++bit)
                sum += std::exp(-noise * noise / 2) * std::log2(all / agreeing[bit]);
        }
    return sum * step / std::sqrt(2 * pi) / (levels / 2.0 * axis_bits);
}

// The logarithm of the shortfall, by SINR in dB. Where no code can tell the difference it
// goes on as a line, so that it stays invertible.
const std::vector<double>& table_for(int bits)
{
    static const auto tables = [] {
        constexpr double negligible = -14;
        std::array<std::vector<double>, loading_levels.size()> made;
        for (size_t level = 1; level < made.size(); ++level) {
            std::vector<double>& table = made[level];
            for (int i = 0; i < table_size; ++i)
                table.push_back(i > 1 && table[i - 1] < negligible
                                    ? 2 * table[i - 1] - table[i - 2]
                                    : std::log(integrate_shortfall(
                                          points_with(loading_levels[level]),
                                          std::pow(10, (lowest_db + i * step_db) / 10))));
        }
        return made;
    }();
    return tables[loading_level(bits)];
}

// A staircase: down after each packet that arrives, up after each that does not.
double find_threshold_db(channel_code& code, int bytes)
{
    constexpr int settling = 12, counted = 36;
    const size_t bits = size_t{ 8 } * bytes;
    gaussian_noise noise(1);
    std::vector<uint8_t> sent(bytes), found(bytes), coded(code.coded_bits(bits));
    for (int i = 0; i < bytes; ++i)
        sent[i] = i * i * 2654435761U >> 24;
    code.encode(sent.data(), bits, coded.data());
    decode_options options;
    options.accept = [&](const uint8_t* info) {
        return std::equal(sent.begin(), sent.end(), info);
    };

    std::vector<cf32> received(coded.size());
    std::vector<float> llrs(coded.size());
    double snr_db = 2, sum_db = 0;
    for (int trial = 0; trial < settling + counted; ++trial) {
        const auto snr = static_cast<float>(std::pow(10, snr_db / 10));
        for (size_t i = 0; i < coded.size(); ++i)
            received[i] = coded[i] != 0 ? 1 : -1;
        noise.add(received.data(), received.size(), 1 / snr);
        for (size_t i = 0; i < coded.size(); ++i)
            llrs[i] = 4 * snr * received[i].real();
        code.decode(llrs.data(), bits, found.data(), options);
        sum_db += trial < settling ? 0 : snr_db;
        snr_db += (found == sent ? -1 : 1) * std::max(3 * std::pow(0.75, trial), 0.15);
    }
    return sum_db / counted;
}

} // namespace

double shortfall(int bits, double sinr)
{
    const std::vector<double>& table = table_for(bits);
    const double place = (10 * std::log10(std::max(sinr, 1e-9)) - lowest_db) / step_db;
    const double within = std::clamp(place, 0.0, table_size - 1.001);
    const auto below = static_cast<int>(within);
    return std::exp(table[below] + (within - below) * (table[below + 1] - table[below]));
}

double snr_db(int bits, double shortfall)
{
    const std::vector<double>& table = table_for(bits);
    const double wanted = std::clamp(std::log(shortfall), table.back(), table.front());
    const auto above =
        std::lower_bound(table.begin() + 1, table.end(), wanted, std::greater<>());
    const double back = (wanted - above[0]) / (above[-1] - above[0]);
    return lowest_db + (static_cast<double>(above - table.begin()) - back) * step_db;
}

code_threshold::code_threshold(const std::string& code)
{
    static std::mutex mutex;
    static std::map<std::string, std::pair<double, double>> known;
    const std::lock_guard lock(mutex);
    if (known.count(code) == 0) {
        const std::unique_ptr<channel_code> made = make_code(code);
        known[code] = { find_threshold_db(*made, short_bytes),
                        find_threshold_db(*made, long_bytes) };
    }
    std::tie(d_short_db, d_long_db) = known[code];
}

double code_threshold::snr_db(int bits, int packet_bytes) const
{
    const double share = std::log10(1.0 * packet_bytes / short_bytes) /
                         std::log10(1.0 * long_bytes / short_bytes);
    const double bpsk_db = d_short_db + share * (d_long_db - d_short_db);
    return loss_model::snr_db(bits, shortfall(1, std::pow(10, bpsk_db / 10)));
}

} // namespace gr::mimo::dsp::loss_model
