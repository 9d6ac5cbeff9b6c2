// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/format_spec.h"

#include "base/names.h"
#include "frame/spread_layout.h"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <set>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

using std::to_string;

constexpr int fewest_used_tones = 8;
constexpr int fewest_tones_per_sharer = 5;

[[noreturn]] void refuse(const std::string& reason)
{
    throw std::invalid_argument(reason);
}

void require_within_fft(
    const char* field, int value, int lowest, int highest, int fft_size)
{
    if (value < lowest || value > highest)
        refuse(std::string(field) + " is " + to_string(value) + " but fft_size is " +
               to_string(fft_size) + ": use " + to_string(lowest) + " to " +
               to_string(highest));
}

// The 802.11a plan, stretched: 52 of 64 tones, with a pilot on every 14th.
int default_edge(int fft_size) { return fft_size * 26 / 64; }

std::vector<int> default_pilot_tones(int fft_size)
{
    const int spacing = std::min(14, fft_size * 14 / 64);
    std::vector<int> tones;
    for (int tone = (spacing + 1) / 2; tone <= default_edge(fft_size); tone += spacing)
        tones.insert(tones.end(), { -tone, tone });
    std::sort(tones.begin(), tones.end());
    return tones;
}

std::vector<int> default_data_tones(int fft_size, const std::set<int>& pilots)
{
    std::vector<int> tones;
    for (int tone = -default_edge(fft_size); tone <= default_edge(fft_size); ++tone)
        if (tone != 0 && pilots.count(tone) == 0)
            tones.push_back(tone);
    return tones;
}

// Gives up a few of the outermost tones, if that leaves a multiple.
std::vector<int> trimmed(const std::vector<int>& tones, int multiple)
{
    const int spare = static_cast<int>(tones.size()) % multiple;
    if (8 * spare > static_cast<int>(tones.size()))
        return tones;
    return { tones.begin() + spare / 2, tones.end() - (spare + 1) / 2 };
}

// The Rudin-Shapiro sequence, whose spectrum, and so whose envelope, is nearly flat.
std::vector<cf32> default_values(size_t count)
{
    std::vector<cf32> values(count);
    for (size_t i = 0; i < count; ++i)
        values[i] = std::bitset<16>(i & (i >> 1)).count() % 2 ? -1.0F : 1.0F;
    return values;
}

// Makes the tones signed, and adds them to those that are taken.
void claim_tones(const char* field,
                 std::vector<int>& tones,
                 int fft_size,
                 std::set<int>& taken)
{
    for (int& tone : tones) {
        if (tone < -fft_size / 2 || tone >= fft_size)
            refuse(std::string(field) + " has tone " + to_string(tone) +
                   " but fft_size is " + to_string(fft_size) + ": use " +
                   to_string(-fft_size / 2) + " to " + to_string(fft_size - 1));
        const int given = tone;
        if (tone >= (fft_size + 1) / 2)
            tone -= fft_size;
        if (!taken.insert(tone).second)
            refuse(
                std::string(field) + " has tone " + to_string(given) +
                ", which is already in use: list each tone once, as data or as a pilot");
    }
}

void complete_values(const std::string& field,
                     std::optional<std::vector<cf32>>& values,
                     size_t count,
                     const char* tones)
{
    if (!values)
        values = default_values(count);
    if (values->size() != count)
        refuse(field + " has " + to_string(values->size()) + " values but there are " +
               to_string(count) + " " + tones + ": give one for each");
    for (size_t i = 0; i < count; ++i) {
        const float size = std::abs((*values)[i]);
        if (!(size >= 0.1F && size <= 10))
            refuse(field + "[" + to_string(i) + "] has magnitude " + to_string(size) +
                   ": use 0.1 to 10, where data has unit energy");
    }
}

// The receiver divides by them, so a weak one amplifies whatever else is on its tone.
void check_training_spread(const std::vector<cf32>& values)
{
    const auto [weakest, strongest] =
        std::minmax_element(values.begin(), values.end(),
                            [](cf32 a, cf32 b) { return std::norm(a) < std::norm(b); });
    if (std::abs(*strongest) > 10 * std::abs(*weakest))
        refuse("training_values has magnitudes from " + to_string(std::abs(*weakest)) +
               " to " + to_string(std::abs(*strongest)) +
               ": keep them within a factor of 10");
}

void check_preamble_tones(const format_spec& spec, const std::set<int>& used)
{
    if (spec.fft_size % 4 != 0)
        refuse("fft_size is " + to_string(spec.fft_size) +
               " but the preamble needs a multiple of 4: use one, or no preamble");
    for (const int residue : { 0, 2 })
        if (std::count_if(used.begin(), used.end(), [&](int tone) {
                return tone != 0 && (tone & 3) == residue;
            }) < 2)
            refuse("the preamble needs two used tones of the form 4 n + " +
                   to_string(residue) + ", apart from 0: use more tones, or no preamble");
}

void complete_tones(format_spec& spec)
{
    if (!spec.pilot_tones) {
        if (spec.data_tones)
            refuse("data_tones is given but pilot_tones is not: list them, or give an "
                   "empty list");
        spec.pilot_tones = default_pilot_tones(spec.fft_size);
    }
    std::set<int> used;
    claim_tones("pilot_tones", *spec.pilot_tones, spec.fft_size, used);
    if (!spec.data_tones)
        spec.data_tones = trimmed(default_data_tones(spec.fft_size, used),
                                  spreading::tone_multiple(spec.spreading, spec.antennas,
                                                           spec.spreading_length));
    claim_tones("data_tones", *spec.data_tones, spec.fft_size, used);

    if (spec.data_tones->empty())
        refuse("data_tones is empty: list at least one");
    if (used.size() < fewest_used_tones)
        refuse("data_tones and pilot_tones have " + to_string(used.size()) +
               " tones together: use at least " + to_string(fewest_used_tones));
    if (spec.preamble)
        check_preamble_tones(spec, used);
    complete_values("pilot_values", spec.pilot_values, spec.pilot_tones->size(),
                    "pilot tones");
    complete_values("training_values", spec.training_values, used.size(),
                    "data and pilot tones");
    check_training_spread(*spec.training_values);
    if (const int fewest = 4 * spec.antennas; !spec.preamble &&
                                              spec.training_repeats == 1 &&
                                              static_cast<int>(used.size()) < fewest)
        refuse(
            "training_repeats is 1 but " + to_string(used.size()) +
            " tones are too few to find a frame without a preamble: use 2 or more, or " +
            to_string(fewest) + " tones");
}

void check_embedded_pilots(const format_spec& spec, int slots)
{
    constexpr int longest_interval = 4096;
    require_range("training_interval", spec.training_interval, 0, longest_interval);
    require_range("scattered_interval", spec.scattered_interval, 1, longest_interval);
    const int widest_spacing = spec.fft_size / 4;
    require_range("scattered_spacing", spec.scattered_spacing, 0, widest_spacing);
    const int spacing = spec.scattered_spacing;
    if (spacing > 0 && spec.training_interval > 0)
        refuse("training_interval and scattered_spacing are both given: use one of them");
    const int interval = spacing > 0 ? spec.scattered_interval : spec.training_interval;
    if (interval % slots != 0)
        refuse(std::string(spacing > 0 ? "scattered" : "training") + "_interval is " +
               to_string(interval) + " but scheme is " + spec.scheme +
               ": use a multiple of " + to_string(slots));
    if (spacing == 0)
        return;

    const int antennas = spec.users * spec.antennas;
    std::vector<int> tones_by_residue(spacing);
    for (const int tone : *spec.data_tones)
        ++tones_by_residue[(tone % spacing + spacing) % spacing];
    if (spacing <= antennas)
        refuse("scattered_spacing is " + to_string(spacing) + " but " +
               to_string(antennas) +
               " antenna(s) need pilots, and data needs room: use " +
               to_string(antennas + 1) + " or more");
    if (*std::min_element(tones_by_residue.begin(), tones_by_residue.end()) < 2)
        refuse("scattered_spacing is " + to_string(spacing) +
               ", which leaves an antenna fewer than two pilots on data_tones: use less");
}

void check_span(const format_spec& spec, int span)
{
    std::vector<int> tones = *spec.data_tones;
    if (tones.size() % span != 0)
        refuse("data_tones has " + to_string(tones.size()) + " tones but scheme is " +
               spec.scheme + ": use a multiple of " + to_string(span));
    const int spacing = spec.scattered_spacing;
    if (span == 1 || spacing == 0 || spec.scattered_interval > 1)
        return;
    std::sort(tones.begin(), tones.end());
    const auto is_pilot = [&](int tone) {
        return (tone % spacing + spacing) % spacing < spec.users * spec.antennas;
    };
    for (auto first = tones.begin(); first != tones.end(); first += span)
        if (std::none_of(first, first + span, is_pilot))
            return;
    refuse("scattered_spacing is " + to_string(spacing) + ", which leaves " +
           spec.scheme + " no " + to_string(span) +
           " neighbouring tones for data: use more, or a scattered_interval above 1");
}

void check_spreading(const format_spec& spec)
{
    require_range("spreading_length", spec.spreading_length, 0, max_fft_size);
    if (index_of(spreading_names(), spec.spreading, "spreading") == 0) {
        if (spec.spreading_length != 0 || spec.spreading_rotation != 0)
            refuse(
                "spreading_length or spreading_rotation is given but spreading is none: "
                "use walsh, cdm or cafs");
    } else if (spec.scattered_spacing > 0) {
        refuse("scattered_spacing is " + to_string(spec.scattered_spacing) +
               " but spreading is " + spec.spreading +
               ", which needs every data tone: use training_interval");
    }
}

void check_subbands(const format_spec& spec)
{
    constexpr size_t most_subbands = 512;
    require_range("subbands", spec.subbands, 0,
                  std::min(most_subbands, spec.data_tones->size()));
    if (spec.subbands == 0)
        return;
    const std::string start = "subbands is " + to_string(spec.subbands) + " but ";
    if (!spec.header)
        refuse(start +
               "header is false, and the header carries the loading: use a header");
    if (spec.spreading != "none")
        refuse(start + "spreading is " + spec.spreading +
               ", which gives all subbands the same quality: use one of them");
    if (spec.scheme != "multiplexing")
        refuse(start + "scheme is " + spec.scheme +
               ", whose streams cannot be loaded one by one: use multiplexing");
}

void check_shared_training(const format_spec& spec)
{
    const int sharers = spec.antennas * (spec.training_interval > 0 ? spec.users : 1);
    if (*spec.cyclic_prefix * sharers > spec.fft_size)
        refuse("cyclic_prefix is " + to_string(*spec.cyclic_prefix) +
               " but shared_training shifts each of " + to_string(sharers) +
               " antennas by " + to_string(spec.fft_size / sharers) +
               " samples: use at most that, or no shared_training");
    if (spec.antennas > 1 && spec.training_repeats == 1)
        refuse("training_repeats is 1 but shared_training leaves no room to measure the "
               "noise within a symbol: use 2 or more");
    if (spec.antennas > 1 && !spec.preamble)
        refuse("preamble is false but shared_training cannot time a frame by itself: use "
               "a preamble");
    if (spec.antennas > 1 && !spec.header)
        refuse("header is false but shared_training needs it to choose among a frame's "
               "possible starts: use a header");
    // With delays like the shifts, a header is as sound at a wrong start.
    const int longest_delay = spec.fft_size / (2 * spec.antennas);
    if (spec.antennas > 1 && *spec.cyclic_delay > longest_delay)
        refuse("cyclic_delay is " + to_string(*spec.cyclic_delay) +
               ", which passes for a shift of shared_training: use 0 to " +
               to_string(longest_delay));
    // Only tones that are a multiple of `sharers` apart mix the links in the same way.
    // Training within the payload has only the data tones.
    const bool repeats = spec.training_interval > 0;
    std::vector<int> by_residue(sharers);
    for (const auto& tones :
         { *spec.data_tones, repeats ? std::vector<int>() : *spec.pilot_tones })
        for (const int tone : tones)
            ++by_residue[(tone % sharers + sharers) % sharers];
    const auto fewest = std::min_element(by_residue.begin(), by_residue.end());
    if (*fewest < fewest_tones_per_sharer)
        refuse("shared_training must tell " + to_string(sharers) +
               " antennas apart but " + to_string(*fewest) +
               (repeats ? " data" : " used") + " tone(s) have the form " +
               to_string(sharers) + " n + " + to_string(fewest - by_residue.begin()) +
               ": use at least " + to_string(fewest_tones_per_sharer) +
               ", or no shared_training");
}

// Without a preamble, an antenna that is delayed by more passes for a later frame.
void complete_cyclic_delay(format_spec& spec)
{
    const int size = spec.fft_size;
    const bool is_bounded = !spec.preamble && spec.antennas > 1;
    const int longest = is_bounded ? size / 4 / (spec.antennas - 1) : size - 1;
    const int delay = spec.cyclic_delay.emplace(
        spec.cyclic_delay.value_or(std::min(size / 16, longest)));
    require_within_fft("cyclic_delay", delay, 0, size - 1, size);
    if (delay > longest)
        refuse("cyclic_delay is " + to_string(delay) +
               " but without a preamble all antennas must lie within a quarter of "
               "fft_size: use 0 to " +
               to_string(longest) + ", or a preamble");
}

} // namespace

format_spec complete(format_spec spec)
{
    if (index_of({ "ofdm", "spread" }, spec.waveform, "waveform") == 1)
        return complete_spread(spec, complete({}));
    refuse_spread_settings(spec);

    const int size = spec.fft_size;
    require_range("fft_size", size, min_fft_size, max_fft_size);
    const int prefix = spec.cyclic_prefix.emplace(spec.cyclic_prefix.value_or(size / 4));
    require_within_fft("cyclic_prefix", prefix, 0, size, size);
    spec.training_prefix = spec.training_prefix.value_or(2 * prefix);
    require_range("training_prefix", *spec.training_prefix, prefix, 2 * size);
    require_range("training_repeats", spec.training_repeats, 1, 16);
    complete_cyclic_delay(spec);

    require_range("users", spec.users, 1, max_streams);
    const space_time_code scheme(spec.scheme, spec.antennas);
    if (spec.users * spec.antennas > max_streams)
        refuse("users is " + to_string(spec.users) + " and antennas is " +
               to_string(spec.antennas) + ": use at most " + to_string(max_streams) +
               " transmit antennas over all users");
    if (spec.users * scheme.symbols() > max_streams)
        refuse("users is " + to_string(spec.users) + " but a codeword of " + spec.scheme +
               " has " + to_string(scheme.symbols()) + " symbols, and at most " +
               to_string(max_streams) + " are detected together: use at most " +
               to_string(max_streams / scheme.symbols()) + " user(s)");

    check_spreading(spec);
    complete_tones(spec);
    check_embedded_pilots(spec, scheme.slots());
    check_span(spec, scheme.span());
    check_subbands(spec);
    if (spec.shared_training)
        check_shared_training(spec);
    return spec;
}

} // namespace gr::mimo::dsp
