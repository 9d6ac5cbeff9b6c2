// SPDX-License-Identifier: GPL-3.0-or-later
#include "spread_spectrum/lead_reader.h"

#include "base/method_settings.h"
#include "sync/sample_ops.h"

#include <algorithm>
#include <stdexcept>

namespace gr::mimo::dsp::spread {
namespace {

constexpr int header_symbols = spread_layout::header_blocks * spread_layout::block;
// A user whose header fails is reported only on so much evidence.
constexpr double clear_evidence = 2;

float decibels(double ratio)
{
    return static_cast<float>(10 * std::log10(ratio + 1e-60));
}

// The sum of values[c] exp(-j angle c).
cf64 spectrum(const std::vector<cf32>& values, double angle)
{
    const cf64 step = std::polar(1.0, -angle);
    cf64 sum;
    for (auto value = values.rbegin(); value != values.rend(); ++value)
        sum = sum * step + cf64(*value);
    return sum;
}

// The chip at which the responses of all antennas match the code best.
int best_match(const std::vector<std::vector<cf32>>& responses,
               const std::vector<cf32>& code)
{
    std::vector<double> power(responses[0].size() - code.size() + 1);
    for (const std::vector<cf32>& response : responses)
        for (size_t delay = 0; delay < power.size(); ++delay) {
            cf64 sum;
            for (size_t c = 0; c < code.size(); ++c)
                sum += response[delay + c] * std::conj(code[c]);
            power[delay] += std::norm(sum);
        }
    return static_cast<int>(std::max_element(power.begin(), power.end()) - power.begin());
}

// Advances spectra [antenna][angle] by `step` chips, and returns their power at time 0.
double advance(std::vector<cf32>& spectra, const std::vector<double>& angles, double step)
{
    std::vector<cf64> sums(spectra.size() / angles.size());
    for (size_t k = 0; k < angles.size(); ++k) {
        const cf32 turn = std::polar(1.0F, static_cast<float>(angles[k] * step));
        for (size_t antenna = 0; antenna < sums.size(); ++antenna)
            sums[antenna] += spectra[antenna * angles.size() + k] *= turn;
    }
    double power = 0;
    for (const cf64& sum : sums)
        power += std::norm(sum);
    return power;
}

} // namespace

void acquired_burst::copy(const sample_buffer& buffer,
                          int64_t first,
                          size_t count,
                          simd_vector<cf32>& samples) const
{
    // Nothing that is sent is as large, and no later sum of such samples overflows.
    constexpr float limit = 30;
    samples.resize(count * gain.size());
    for (int antenna = 0; antenna < buffer.antennas(); ++antenna) {
        const auto* in = reinterpret_cast<const float*>(buffer.at(antenna, first));
        auto* out = reinterpret_cast<float*>(&samples[antenna * count]);
        const float re = dc[antenna].real(), im = dc[antenna].imag(), by = gain[antenna];
        for (size_t i = 0; i < 2 * count; i += 2) {
            out[i] = std::min(std::max((in[i] - re) * by, -limit), limit);
            out[i + 1] = std::min(std::max((in[i + 1] - im) * by, -limit), limit);
        }
    }
}

std::string chosen_equaliser(const std::string& option)
{
    const std::string name = method_settings(option).name();
    return name == "auto" ? equaliser_names().front() + option.substr(name.size())
                          : option;
}

lead_reader::lead_reader(const frame_format& format,
                         int antennas,
                         const std::string& equaliser)
    : d_format(format),
      d_layout(format.spec()),
      d_antennas(antennas),
      d_front_end(d_layout, antennas),
      d_shape{ d_layout.lags, d_layout.users, d_front_end.branch_count() },
      d_fit(d_layout, antennas, d_shape.branches),
      d_equaliser(chosen_equaliser(equaliser), d_shape.users, d_shape.branches),
      d_header(format),
      d_codec(format),
      d_known(static_cast<size_t>(d_shape.users) * history),
      d_runs(d_shape.users),
      d_soft(spread_layout::header_blocks, spread_layout::block)
{
}

// With lag 0 this far before it, the preamble's path is in the middle of the window.
int lead_reader::margin() const
{
    return (d_layout.lags / 2 + d_fit.slack()) * d_layout.symbol_samples() +
           d_front_end.reach();
}

int lead_reader::span() const
{
    return (d_layout.payload_start() + d_layout.lags + lookahead + d_fit.slack()) *
               d_layout.symbol_samples() +
           d_front_end.reach();
}

void lead_reader::measure_levels(const sample_buffer& buffer,
                                 int64_t start,
                                 acquired_burst& burst)
{
    const int count = d_layout.header_start() * d_layout.symbol_samples();
    burst.dc.resize(d_antennas);
    burst.gain.resize(d_antennas);
    for (int antenna = 0; antenna < d_antennas; ++antenna) {
        const cf32* const samples = buffer.at(antenna, start);
        cf64 mean;
        double power = 0;
        for (int i = 0; i < count; ++i) {
            mean += samples[i];
            power += std::norm(cf64(samples[i]));
        }
        mean /= count;
        const double variance = power / count - std::norm(mean);
        const bool is_dead = variance < 1e-11 * std::norm(mean) + 1e-36;
        burst.dc[antenna] = cf32(mean);
        burst.gain[antenna] = is_dead ? 0 : static_cast<float>(1 / std::sqrt(variance));
    }
}

// The first half of the preamble repeats, and the second does so with the opposite sign.
double lead_reader::preamble_turn() const
{
    const int period = d_layout.period * d_layout.symbol_samples();
    const int half = spread_layout::half_periods * period;
    cf32 product;
    for (int antenna = 0; antenna < d_antennas; ++antenna) {
        const cf32* first =
            &d_samples[antenna * (d_samples.size() / d_antennas) + margin()];
        product += measure_lag(first, half - period, period).product -
                   measure_lag(first + half, half - period, period).product;
    }
    return std::arg(product) / static_cast<double>(d_layout.period);
}

const std::vector<symbol_estimates>&
lead_reader::equalise_headers(const burst_estimate& estimate, int first_sample)
{
    const int first = d_layout.header_start() - history;
    const int symbols = history + header_symbols + d_layout.lags + lookahead;
    d_front_end.read(d_samples, first_sample + first * d_layout.symbol_samples(), 0,
                     symbols);
    for (int user = 0; user < d_shape.users; ++user) {
        const double turn = estimate.users[user].turn;
        const auto phase = [&](int n) {
            return turn * (first + n - d_layout.training_centre());
        };
        cf32* const known = &d_known[user * history];
        for (int n = 0; n < history; ++n)
            known[n] = known_symbol(d_layout, user, first + n) *
                       std::polar(1.0F, static_cast<float>(phase(n)));
        d_runs[user] = { { history, nullptr, known },
                         { header_symbols, &constellation::named("bpsk"), nullptr,
                           phase(history), turn },
                         { lookahead } };
    }
    d_equaliser.design(estimate.channel);
    return d_equaliser.equalise(d_front_end.branches(), symbols, d_runs);
}

void lead_reader::read_header(const symbol_estimates& symbols,
                              double turn,
                              frame_report& report)
{
    const cf64 step = std::polar(1.0, -turn);
    cf64 phasor =
        std::polar(1.0, -turn * (d_layout.header_start() - d_layout.training_centre()));
    for (int n = 0; n < header_symbols; ++n, phasor *= step)
        d_soft.set(n / spread_layout::block, n % spread_layout::block,
                   symbols.symbols[history + n] * cf32(phasor));
    for (int block = 0; block < spread_layout::header_blocks; ++block)
        apply_signs(report.user, block, d_soft.from(block));

    frame_header header;
    const header_codec::verdict verdict = d_header.decode(d_soft, header);
    if (verdict != header_codec::valid) {
        report.failed_stage =
            verdict == header_codec::corrupt ? failure::header : failure::format;
        return;
    }
    try {
        report.payload_symbols = d_codec.payload_symbols(header);
        report.header = header;
    } catch (const std::invalid_argument&) {
        report.failed_stage = failure::format;
    }
}

void lead_reader::describe(const acquired_burst& burst, frame_report& report) const
{
    const int chips = d_layout.chips, rate = d_layout.samples_per_chip;
    const burst_estimate& estimate = burst.estimate;
    std::vector<std::vector<cf32>> responses(d_antennas);
    double power = 0, noise = 0;
    for (int antenna = 0; antenna < d_antennas; ++antenna) {
        const double gain = burst.gain[antenna];
        // The matched filter has a gain of the root of samples_per_chip.
        const double scale = gain > 0 ? 1 / (gain * std::sqrt(rate)) : 0;
        for (int chip = 0; chip < d_shape.lags * chips; ++chip) {
            const cf32 tap =
                estimate.channel.taps[d_shape.at_chip(chip, report.user, antenna, chips)];
            responses[antenna].push_back(tap * static_cast<float>(scale));
            power += std::norm(cf64(tap) * scale);
        }
        const double own_noise = estimate.noise[antenna] * scale * scale;
        report.noise_variance.push_back(std::max(static_cast<float>(own_noise), 1e-37F));
        noise += own_noise * rate;
    }
    // On average over the chips' timing, the two pulses together lose so much.
    power /= chips * (1 - d_layout.rolloff / 4);
    report.power_db = decibels(power / d_antennas);
    report.snr_db = decibels(power) - decibels(noise);
    report.cfo = estimate.users[report.user].turn * d_format.fft_size() /
                 (2 * pi * d_layout.symbol_samples());

    describe_channel(responses, report);
    report.start += burst.position - d_layout.tail_samples();
}

// The channel is reported at the format's tones, in 64ths of the chip rate, without the
// code, and from its strongest path on. Where the code has a null, it reads too low.
void lead_reader::describe_channel(const std::vector<std::vector<cf32>>& responses,
                                   frame_report& report) const
{
    const int rate = d_layout.samples_per_chip;
    const std::vector<cf32> code = code_of(report.user, d_layout.chips);
    std::vector<double> angles;
    report.channel.resize(responses.size() * d_format.used_count());
    for (const int k : d_format.grid_index()) {
        const double angle = 2 * pi * d_format.grid_tones()[k] / d_format.fft_size();
        const cf64 own = spectrum(code, angle);
        const cf64 inverse = std::conj(own) / (std::norm(own) + 0.01 * d_layout.chips);
        for (size_t antenna = 0; antenna < responses.size(); ++antenna)
            report.channel[antenna * d_format.used_count() + angles.size()] =
                cf32(spectrum(responses[antenna], angle) * inverse);
        angles.push_back(angle);
    }

    const int first = (best_match(responses, code) - 1) * rate, last = first + 2 * rate;
    int strongest = first;
    double highest = advance(report.channel, angles, 1.0 * first / rate);
    for (int sample = first + 1; sample <= last; ++sample)
        if (const double power = advance(report.channel, angles, 1.0 / rate);
            power > highest) {
            highest = power;
            strongest = sample;
        }
    advance(report.channel, angles, 1.0 * (strongest - last) / rate);
    report.start = strongest;
}

bool lead_reader::read(const sample_buffer& buffer, int64_t start, acquired_burst& burst)
{
    const int64_t first = start - margin();
    const int symbol = d_layout.symbol_samples();
    measure_levels(buffer, start, burst);
    burst.copy(buffer, first, margin() + span(), d_samples);
    d_front_end.read(d_samples, d_front_end.reach() + d_layout.preamble() * symbol, 0,
                     d_layout.training + 2 * d_fit.slack());
    burst_estimate& estimate = burst.estimate;
    if (!d_fit.fit(d_front_end, preamble_turn(), estimate))
        return false;

    for (int antenna = 0; antenna < d_antennas; ++antenna)
        if (burst.gain[antenna] > 0)
            burst.dc[antenna] +=
                estimate.dc[antenna] / (d_front_end.dc_gain() * burst.gain[antenna]);
    burst.copy(buffer, first, margin() + span(), d_samples);
    const int first_sample = d_front_end.reach() + estimate.shift * symbol;
    burst.position = first + first_sample;
    const std::vector<symbol_estimates>& symbols =
        equalise_headers(estimate, first_sample);

    burst.reports.clear();
    for (int user = 0; user < d_shape.users; ++user) {
        if (!(estimate.users[user].evidence >= 1))
            continue;
        frame_report report;
        report.user = user;
        read_header(symbols[user], estimate.users[user].turn, report);
        if (!report.header && estimate.users[user].evidence < clear_evidence) {
            d_shape.silence(estimate.channel.taps, user);
            continue;
        }
        describe(burst, report);
        burst.reports.push_back(std::move(report));
    }
    return !burst.reports.empty();
}

} // namespace gr::mimo::dsp::spread
