// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/scoreboard.h"

#include "base/row_ops.h"
#include "sim/mutual_information.h"

#include <algorithm>
#include <ctime>

namespace gr::mimo::dsp {

void write_true_llrs(const tone_grid& symbols,
                     const constellation& points,
                     simd_vector<float>& llrs)
{
    const simd_vector<float> ones(symbols.stride(), 1);
    const size_t size = points.bits() * ones.size();
    llrs.resize(symbols.rows() * size);
    for (size_t row = 0; row < symbols.rows(); ++row)
        points.demap(symbols.from(row), ones.data(), symbols.tones(), &llrs[row * size]);
}

double thread_cpu_seconds()
{
    timespec time{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

void scoreboard::add(const char* ratio, double x, double n)
{
    auto found = d_open.find(std::string_view(ratio));
    if (found == d_open.end())
        found = d_open.try_emplace(ratio).first;
    found->second.first += x;
    found->second.second += n;
}

bool scoreboard::counts(const sent_frame& sent, const received_user& user) const
{
    const frame_report& report = user.report;
    return !d_heard[report.user] &&
           report.payload_symbols == sent.users[report.user].payload_symbols &&
           report.header->loading == sent.users[report.user].loading &&
           report.header->modulation == sent.header.modulation &&
           report.payload.size() == sent.users[report.user].bytes.size();
}

void scoreboard::add_user(const sent_frame& sent, const received_user& user)
{
    if (!counts(sent, user))
        return;
    d_heard[user.report.user] = true;
    const sent_frame::packet& packet = sent.users[user.report.user];
    size_t wrong_bits = 0;
    if (packet.bytes != user.report.payload)
        for (size_t i = 0; i < packet.bytes.size(); ++i)
            if (const uint8_t wrong = packet.bytes[i] ^ user.report.payload[i];
                wrong != 0)
                wrong_bits += std::bitset<8>(wrong).count();
    add_packet(sent, static_cast<double>(wrong_bits));
    add_symbols(sent, user);
    if (d_measures_transfer)
        add_transfer(sent, user);
}

void scoreboard::add_transfer(const sent_frame& sent, const received_user& user)
{
    const tone_grid& symbols = sent.users[user.report.user].symbols;
    const size_t bits = user.points().bits();
    write_true_llrs(symbols, user.points(), d_true_llrs);
    d_prior.clear();
    d_extrinsic.clear();
    for (size_t plane = 0; plane < symbols.rows() * bits; ++plane) {
        const std::vector<int>& taken = pilots_in(plane / bits);
        for (int k = 0; k < symbols.tones(); ++k) {
            if (std::binary_search(taken.begin(), taken.end(), k))
                continue;
            const size_t at = plane * symbols.stride() + k;
            const float sign = d_true_llrs[at] > 0 ? 1 : -1;
            d_prior.push_back(user.prior.empty() ? 0 : sign * user.prior[at]);
            d_extrinsic.push_back(sign * user.llrs[at]);
        }
    }
    add_transfer(d_prior, d_extrinsic);
}

void scoreboard::add_transfer(const std::vector<float>& prior,
                              const std::vector<float>& extrinsic)
{
    add("prior_information", information_in(prior), 1);
    add("extrinsic_information", information_in(extrinsic), 1);
}

void scoreboard::add_packet(const sent_frame& sent, double wrong_bits)
{
    const double bits = 8.0 * sent.header.length;
    add("ber", wrong_bits, bits);
    add("fer", wrong_bits > 0 ? 1 : 0, 1);
    add("delivered", wrong_bits > 0 ? 0 : bits, bits);
    add("offered", bits,
        1.0 * d_format.frame_length(sent.payload_symbols) / d_format.users());
}

const std::vector<int>& scoreboard::pilots_in(size_t row) const
{
    return d_pilots.without_data(static_cast<int>(row) / d_format.streams());
}

// Leaves d_loading set for a user who has a loading.
scoreboard::data_count scoreboard::count_data(const sent_frame& sent, size_t user)
{
    const sent_frame::packet& packet = sent.users[user];
    const tone_grid& grid = packet.symbols;
    std::array<int, max_bits_per_symbol + 1> by_bits{};
    if (packet.loading.empty()) {
        int& count = by_bits[constellation::named(sent.header.modulation).bits()];
        for (size_t row = 0; row < grid.rows(); ++row)
            count += grid.tones() - static_cast<int>(pilots_in(row).size());
    } else {
        d_loading.set(sent.header_of(user), static_cast<int>(user));
        for (size_t row = 0; row < grid.rows(); ++row) {
            const uint8_t* bits =
                d_loading.bits(static_cast<int>(row) % d_format.streams());
            for (int k = 0; k < grid.tones(); ++k)
                ++by_bits[bits[k]];
            for (const int k : pilots_in(row))
                --by_bits[bits[k]];
        }
    }
    data_count count;
    for (int bits = 1; bits <= max_bits_per_symbol; ++bits) {
        const double symbols = by_bits[bits];
        count.symbols += symbols;
        count.bits += symbols * bits;
        count.guessed_symbols += symbols / (1 << bits);
    }
    return count;
}

void scoreboard::add_symbols(const sent_frame& frame, const received_user& user)
{
    const tone_grid& sent = frame.users[user.report.user].symbols;
    const data_count count = count_data(frame, user.report.user);
    const constellation& points = user.points();
    const int tones = sent.tones();
    const int stride = sent.stride();
    d_ones.resize(stride, 1);
    d_true_llrs.resize(points.bits() * stride);
    d_error.reshape(1, tones);

    int wrong_bits = 0, wrong_symbols = 0;
    double squared_error = 0;
    const float* llrs = user.llrs.data();
    for (size_t row = 0; row < sent.rows(); ++row) {
        if (user.report.header->loading.empty())
            points.demap(sent.from(row), d_ones.data(), tones, d_true_llrs.data());
        else
            d_loading.demap(sent.from(row), d_ones.data(),
                            static_cast<int>(row) % d_format.streams(),
                            d_true_llrs.data());
        d_wrong.assign(tones, 0);
        int32_t* const wrong = d_wrong.data();
        const float* truth = d_true_llrs.data();
        for (int bit = 0; bit < points.bits(); ++bit, llrs += stride, truth += stride)
            for (int k = 0; k < tones; ++k)
                wrong[k] += static_cast<int32_t>((llrs[k] > 0) != (truth[k] > 0));
        row::scale(sent.from(row), -1, tones, d_error.from(0));
        row::add_scaled(user.symbols.from(row), 1, tones, d_error.from(0));
        for (const int k : pilots_in(row)) {
            wrong[k] = 0;
            d_error.set(0, k, 0);
        }
        for (int k = 0; k < tones; ++k) {
            wrong_bits += wrong[k];
            wrong_symbols += static_cast<int>(wrong[k] != 0);
        }
        squared_error += row::energy(d_error.from(0), tones);
    }
    add("raw_ber", wrong_bits, count.bits);
    add("ser", wrong_symbols, count.symbols);
    add("symbol_mse", squared_error, count.symbols);
}

void scoreboard::close_frame(const sent_frame& sent)
{
    for (size_t user = 0; user < sent.users.size(); ++user)
        if (!d_heard[user]) {
            const data_count count = count_data(sent, user);
            add_packet(sent, 4.0 * sent.header.length);
            add("raw_ber", count.bits / 2, count.bits);
            add("ser", count.symbols - count.guessed_symbols, count.symbols);
        }
    d_heard.reset();

    for (auto& [name, open] : d_open) {
        const auto [x, n] = std::exchange(open, {});
        ratio_sums& sums = d_result.ratios[name];
        sums.x += x;
        sums.n += n;
        sums.xx += x * x;
        sums.xn += x * n;
        sums.nn += n * n;
        sums.hits += x != 0 ? 1 : 0;
    }
}

} // namespace gr::mimo::dsp
