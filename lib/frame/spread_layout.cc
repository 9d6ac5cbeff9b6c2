// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/spread_layout.h"

#include <gnuradio/mimo/dsp/spread_equaliser.h>

#include "base/names.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

using std::to_string;

// Chips of a pulse that count, before the first path and after the last.
constexpr int pulse_tails = 6;
// The cost of the channel's estimate grows with the cube of users times lags.
constexpr int most_unknowns = 512;

int divide_up(int a, int b) { return (a + b - 1) / b; }

int whole_pieces(int symbols)
{
    return divide_up(symbols, spread_layout::training_pieces) *
           spread_layout::training_pieces;
}

// One lag is spare, because the receiver moves its window by whole symbols.
int lags_of(int channel_chips, int chips)
{
    return divide_up(channel_chips + pulse_tails + chips - 1, chips) + 1;
}

template <class T>
bool differs(const T& given, const T& usual)
{
    return given != usual && given != T{};
}

void refuse_ofdm_settings(const format_spec& given, const format_spec& ofdm)
{
    const std::pair<const char*, bool> changes[] = {
        { "fft_size", given.fft_size != ofdm.fft_size },
        { "cyclic_prefix", differs(given.cyclic_prefix, ofdm.cyclic_prefix) },
        { "data_tones", differs(given.data_tones, ofdm.data_tones) },
        { "pilot_tones", differs(given.pilot_tones, ofdm.pilot_tones) },
        { "pilot_values", differs(given.pilot_values, ofdm.pilot_values) },
        { "orthogonal_pilots", !given.orthogonal_pilots },
        { "scrambled_pilots", !given.scrambled_pilots },
        { "preamble", !given.preamble },
        { "training_values", differs(given.training_values, ofdm.training_values) },
        { "training_prefix", differs(given.training_prefix, ofdm.training_prefix) },
        { "training_repeats", given.training_repeats != ofdm.training_repeats },
        { "shared_training", given.shared_training },
        { "training_interval", given.training_interval != 0 },
        { "scattered_spacing", given.scattered_spacing != 0 },
        { "scattered_interval", given.scattered_interval != ofdm.scattered_interval },
        { "antennas", given.antennas != 1 },
        { "scheme", given.scheme != ofdm.scheme },
        { "spreading", given.spreading != ofdm.spreading },
        { "spreading_length", given.spreading_length != 0 },
        { "spreading_rotation", given.spreading_rotation != 0 },
        { "cyclic_delay", differs(given.cyclic_delay, ofdm.cyclic_delay) },
        { "subbands", given.subbands != 0 },
        { "header", !given.header },
    };
    for (const auto& [key, is_changed] : changes)
        if (is_changed)
            throw std::invalid_argument(
                std::string(key) +
                " is given but waveform is spread, which has no such choice: leave it "
                "out, or use the waveform ofdm");
}

void complete_training(format_spec& spec)
{
    const int chips = *spec.chips, lags = lags_of(*spec.channel_chips, chips);
    const int most_lags = std::min(spread::max_channel_lags, most_unknowns / spec.users);
    if (lags > most_lags)
        throw std::invalid_argument(
            "channel_chips is " + to_string(*spec.channel_chips) + " but users is " +
            to_string(spec.users) + " and chips is " + to_string(chips) +
            ", which makes too many taps to estimate: use at most " +
            to_string((most_lags - 2) * chips + 1 - pulse_tails));

    // What the taps leave of the training measures the noise.
    const int taps = spec.users * lags;
    const int shortest = whole_pieces(taps + std::max(taps, 64));
    const int length = spec.training_length.emplace(
        spec.training_length.value_or(whole_pieces(std::max(256, 4 * taps))));
    if (length < shortest)
        throw std::invalid_argument(
            "training_length is " + to_string(length) + " but " + to_string(spec.users) +
            " user(s) with channel_chips " + to_string(*spec.channel_chips) + " have " +
            to_string(taps) + " taps to estimate: use at least " + to_string(shortest) +
            ", or fewer users or channel_chips");
    require_range("training_length", length, shortest, 8192);
    if (length != whole_pieces(length))
        throw std::invalid_argument("training_length is " + to_string(length) +
                                    ": use a multiple of " +
                                    to_string(spread_layout::training_pieces) +
                                    ", such as " + to_string(whole_pieces(length)));
}

// A small rolloff has longer tails, for which a short channel leaves no room. They get
// more lags, as far as the training can estimate them.
int estimated_lags(const format_spec& spec)
{
    const int tails = static_cast<int>(std::lround(2.4 / *spec.rolloff));
    const int length = *spec.training_length;
    const int most_taps = std::min({ most_unknowns, length / 2, length - 64 });
    const int wanted = lags_of(1 + tails - pulse_tails, *spec.chips);
    return std::max(lags_of(*spec.channel_chips, *spec.chips),
                    std::min(wanted, most_taps / spec.users));
}

} // namespace

spread_layout::spread_layout(const format_spec& spec)
    : users(spec.users),
      chips(*spec.chips),
      samples_per_chip(*spec.samples_per_chip),
      rolloff(*spec.rolloff),
      period(std::max(4, divide_up(32, chips))),
      lags(estimated_lags(spec)),
      training(*spec.training_length)
{
}

format_spec complete_spread(const format_spec& given, const format_spec& ofdm)
{
    refuse_ofdm_settings(given, ofdm);
    format_spec spec = given;
    spec.cyclic_prefix = ofdm.cyclic_prefix;
    spec.data_tones = ofdm.data_tones;
    spec.pilot_tones = ofdm.pilot_tones;
    spec.pilot_values = ofdm.pilot_values;
    spec.training_values = ofdm.training_values;
    spec.training_prefix = ofdm.training_prefix;
    spec.cyclic_delay = ofdm.cyclic_delay;

    require_range("users", spec.users, 1, spread::max_users);
    require_range("chips", spec.chips.emplace(given.chips.value_or(4)), 1,
                  spread::max_branches);
    require_range("samples_per_chip",
                  spec.samples_per_chip.emplace(given.samples_per_chip.value_or(2)), 2,
                  8);
    require_range("rolloff", spec.rolloff.emplace(given.rolloff.value_or(0.35)), 0.2, 1);
    require_range("channel_chips",
                  spec.channel_chips.emplace(given.channel_chips.value_or(16)), 1, 2048);
    complete_training(spec);
    return spec;
}

void refuse_spread_settings(const format_spec& spec)
{
    for (const auto& [key, is_given] :
         { std::pair{ "chips", spec.chips.has_value() },
           { "samples_per_chip", spec.samples_per_chip.has_value() },
           { "rolloff", spec.rolloff.has_value() },
           { "channel_chips", spec.channel_chips.has_value() },
           { "training_length", spec.training_length.has_value() } })
        if (is_given)
            throw std::invalid_argument(
                std::string(key) + " is given but waveform is ofdm: leave it out, or "
                                   "use the waveform spread");
}

const frame_format& require_ofdm(const frame_format& format, const std::string& what)
{
    if (format.is_spread())
        throw std::invalid_argument(
            "the format " + format.spec().name + " has the waveform spread, but " + what +
            " is for OFDM: use an OFDM format, or the plain Transmitter and Receiver");
    return format;
}

} // namespace gr::mimo::dsp
