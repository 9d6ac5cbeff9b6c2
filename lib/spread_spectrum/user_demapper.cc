// SPDX-License-Identifier: GPL-3.0-or-later
#include "spread_spectrum/user_demapper.h"

#include "base/row_ops.h"
#include "spread_spectrum/lead_reader.h"

#include <algorithm>
#include <numeric>

namespace gr::mimo::dsp::spread {
namespace {

constexpr int block = spread_layout::block;
constexpr int data = spread_layout::block_data;
constexpr int header_blocks = spread_layout::header_blocks;
constexpr double middle = 0.5 * (block - 1);
// Variances by which the phase and the turn of a symbol wander from block to block. The
// phase's is learnt, from the first of these on.
constexpr double first_wander = 2e-4, least_wander = 5e-5, most_wander = 0.1;
constexpr double turn_wander = 1e-10;
// With more wander, a prediction is too rough to feed back, and the equaliser follows the
// phase from symbol to symbol.
constexpr double predictable_wander = 5e-4;
constexpr double most_loop_gain = 0.3;

cf32 phasor(double angle) { return std::polar(1.0F, static_cast<float>(angle)); }

} // namespace

user_demapper::user_demapper(const frame_format& format)
    : d_format(format),
      d_layout(format.spec()),
      d_times(padded(block)),
      d_sinr(padded(block)),
      d_bits(max_bits_per_symbol * padded(data)),
      d_phasors(1, block),
      d_received(1, block),
      d_reference(1, block)
{
    std::iota(d_times.begin(), d_times.end(), static_cast<float>(-middle));
}

void user_demapper::start(received_user& user, int frame_blocks, header_codec& header)
{
    const frame_report& report = user.report;
    const int own = report.payload_symbols;
    d_user = &user;
    d_points = own > 0 ? &user.points() : nullptr;
    d_blocks = header_blocks + (own > 0 ? own : frame_blocks);
    d_next = 0;
    d_squared_error = d_sinr_db = 0;
    user.symbols.reshape(own, data);
    user.llrs.resize(static_cast<size_t>(own) * user.points().bits() * padded(data));
    if (own > 0)
        header.encode(*report.header, d_header);

    // The training's line through the phases, continued to the first block.
    const double length = d_layout.training, ahead = length / 2 + middle;
    const double snr = std::pow(10, report.snr_db / 10) * d_layout.symbol_samples();
    const double variance = std::min(1.0, 1 / snr) / length + first_wander;
    d_wander = first_wander;
    d_turn = 2 * pi * report.cfo * d_layout.symbol_samples() / d_format.fft_size();
    d_phase = std::remainder(d_turn * ahead, 2 * pi);
    d_turn_variance = 12 * variance / (length * length);
    d_covariance = ahead * d_turn_variance;
    d_phase_variance = variance + ahead * d_covariance;

    d_fed.resize(history);
    for (int n = 0; n < history; ++n)
        d_fed[n] =
            known_symbol(d_layout, report.user, d_layout.header_start() - history + n) *
            phasor(d_phase + d_turn * (n - history - middle));
}

// The header's symbols, or a block's pilots, into d_reference.
void user_demapper::write_known(int number)
{
    if (number < header_blocks)
        return row::scale(d_header.from(number), 1, block, d_reference.from(0));
    for (int n = data; n < block; ++n)
        d_reference.set(
            0, n,
            known_symbol(d_layout, user(), d_layout.header_start() + number * block + n));
}

// The steady gain of a Kalman filter that measures the phase on every symbol.
double user_demapper::loop_gain() const
{
    return d_wander > predictable_wander
               ? std::min(most_loop_gain, std::sqrt(2 * d_wander / (block * d_variance)))
               : 0;
}

void user_demapper::plan(int end, std::vector<symbol_run>& runs)
{
    const int count = std::max(0, std::min(end, d_blocks) - d_next);
    d_fed.resize(history + static_cast<size_t>(end - d_next) * block);
    runs.assign(1, { history, nullptr, d_fed.data() });
    if (!is_decided())
        return runs.push_back({ count * block });

    const cf32 step = phasor(d_turn);
    for (int i = 0; i < count; ++i) {
        const double phase = d_phase + d_turn * (i * block - middle);
        const int first = d_next + i < header_blocks ? 0 : data;
        cf32* const known = &d_fed[history + i * block];
        write_known(d_next + i);
        apply_signs(user(), d_next + i, d_reference.from(0));
        cf32 turned = phasor(phase + d_turn * first);
        for (int n = first; n < block; ++n, turned *= step)
            known[n] = d_reference.at(0, n) * turned;
        if (first > 0)
            runs.push_back({ data, d_points, nullptr, phase, d_turn });
        runs.push_back({ block - first, nullptr, known + first });
    }
    for (symbol_run& run : runs)
        run.loop_gain = loop_gain();
}

void user_demapper::correct(double error, double variance)
{
    const double surprise = error * error / (d_phase_variance + variance);
    const double before = d_wander;
    d_wander = std::clamp(before * (0.85 + 0.15 * std::min(surprise, 16.0)), least_wander,
                          most_wander);
    // So much more wander has also bent the line that gave the frequency.
    const double more = std::max(0.0, d_wander - before);
    d_phase_variance += more;
    d_turn_variance += more / (block * (d_layout.training + 1.0 * d_next * block));

    const double phase_gain = d_phase_variance / (d_phase_variance + variance);
    const double turn_gain = d_covariance / (d_phase_variance + variance);
    d_phase += phase_gain * error;
    d_turn += turn_gain * error;
    d_turn_variance -= turn_gain * d_covariance;
    d_covariance *= 1 - phase_gain;
    d_phase_variance *= 1 - phase_gain;
}

void user_demapper::advance()
{
    d_phase = std::remainder(d_phase + block * d_turn, 2 * pi);
    d_phase_variance += block * (2 * d_covariance + block * d_turn_variance) + d_wander;
    d_covariance += block * d_turn_variance;
    d_turn_variance += turn_wander;
}

// Returns whether its decisions are reliable.
bool user_demapper::take_block(const cf32* symbols,
                               const float* variances,
                               cf32* decisions)
{
    const grid_view received = d_received.from(0), reference = d_reference.from(0);
    const double predicted = d_phase;
    row::phasors(d_times.data(), static_cast<float>(d_turn), block, d_phasors.from(0));
    apply_signs(user(), d_next, d_phasors.from(0));
    d_received.write_row(0, symbols);
    row::combine(received, d_phasors.from(0), 1, block, received);
    row::scale(received, phasor(-predicted), block, received);
    write_known(d_next);

    const int payload_block = d_next - header_blocks;
    const size_t llr_count = static_cast<size_t>(d_points->bits()) * padded(data);
    float* const llrs =
        payload_block < 0 ? nullptr : &d_user->llrs[payload_block * llr_count];
    float variance = std::clamp(variances[block / 2], 1e-6F, 1e6F);
    bool is_reliable = true;
    if (llrs != nullptr) {
        // The design knows nothing of wrong feedback, or of a channel that has moved.
        std::fill(d_sinr.begin(), d_sinr.end(), 1.0F);
        const float measured =
            d_points->demap(received, d_sinr.data(), data, llrs) / data;
        variance = std::max(variance, measured);
        std::transform(llrs, llrs + llr_count, d_bits.data(),
                       [](float llr) { return llr > 0; });
        d_points->map(d_bits.data(), data, reference);
        is_reliable = 2 * variance < d_points->unit() * d_points->unit();
        for (int n = 0; n < data; ++n)
            d_sinr[n] = 1 / std::max(std::max(variances[n], measured), 1e-6F);
    }
    const int first = is_reliable ? 0 : data;
    const cf32 sum =
        row::inner(received.from_tone(first), reference.from_tone(first), block - first);
    d_variance = variance;
    correct(std::arg(sum), variance / (2.0 * (block - first)));

    if (llrs != nullptr) {
        const grid_view out = d_user->symbols.from(payload_block);
        row::scale(received, phasor(predicted - d_phase), data, out);
        d_squared_error += d_points->demap(out, d_sinr.data(), data, llrs);
        d_sinr_db -= 10 * std::log10(variance);
    }
    row::multiply(reference, d_phasors.from(0), block, reference);
    row::scale(reference, phasor(d_phase), block, reference);
    d_reference.read_row(0, decisions, block);
    advance();
    return is_reliable;
}

bool user_demapper::take(const symbol_estimates& estimates, int end)
{
    int margin = 0;
    size_t at = history;
    for (; d_next < end; ++d_next, at += block)
        if (d_next >= d_blocks)
            std::fill_n(&d_fed[at], block, 0);
        else if (is_decided())
            margin +=
                take_block(&estimates.symbols[at], &estimates.variances[at], &d_fed[at])
                    ? 1
                    : -1;
        else
            for (size_t n = at; n < at + block; ++n)
                d_fed[n] = estimates.symbols[n] / (1 + estimates.variances[n]);

    d_decisions.reshape(1, static_cast<int>(at) + simd_floats);
    d_fed.resize(at);
    d_fed.resize(d_decisions.tones(), 0);
    d_decisions.write_row(0, d_fed.data());
    std::copy_n(&d_fed[at - history], history, d_fed.begin());
    return margin > 0;
}

const_grid_view user_demapper::decisions() const
{
    return d_decisions.from(0).from_tone(history);
}

void user_demapper::finish()
{
    frame_report& report = d_user->report;
    const double count = report.payload_symbols;
    report.cfo = d_turn * d_format.fft_size() / (2 * pi * d_layout.symbol_samples());
    report.evm_db =
        static_cast<float>(10 * std::log10(d_squared_error / (count * data) + 1e-12));
    report.sinr_db = { static_cast<float>(d_sinr_db / count) };
}

} // namespace gr::mimo::dsp::spread
