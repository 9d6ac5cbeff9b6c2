// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/crc.h>
#include <gnuradio/mimo/dsp/link_feedback.h>

#include "base/names.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

using std::to_string;

constexpr uint8_t mark = 0xfb;
constexpr size_t head_bytes = 15, crc_bytes = 2;
constexpr unsigned full_flag = 0x80;
constexpr float lowest_db = -30, step_db = 0.375F;
constexpr auto step_radians = static_cast<float>(2 * pi / 256);

uint8_t magnitude_byte(cf32 value)
{
    const float steps = (10 * std::log10(std::norm(value)) - lowest_db) / step_db;
    return steps > 0 ? std::lround(std::min(steps, 255.0F)) : 0;
}

float magnitude_of(unsigned byte)
{
    const float db = lowest_db + step_db * static_cast<float>(byte);
    return byte == 0 ? 0 : std::pow(10.0F, db / 20);
}

//! Visits the entries that a message holds, in its order, and says which have a phase.
template <class Visit>
void for_each_entry(
    int rows, int antennas, int tones, int step, bool is_full, Visit visit)
{
    for (int next = 0; next < tones - 1 + step; next += step)
        for (int row = 0; row < rows; ++row)
            for (int column = is_full ? 0 : row; column < antennas; ++column)
                visit(row * antennas + column, std::min(next, tones - 1),
                      is_full || column > row);
}

void interpolate(tone_grid& grid, int step)
{
    for (size_t row = 0; row < grid.rows(); ++row)
        for (int left = 0; left < grid.tones() - 1; left += step) {
            const int right = std::min(left + step, grid.tones() - 1);
            const cf32 slope = (grid.at(row, right) - grid.at(row, left)) /
                               static_cast<float>(right - left);
            for (int k = left + 1; k < right; ++k)
                grid.set(row, k, grid.at(row, k - 1) + slope);
        }
}

[[noreturn]] void refuse(const std::string& reason)
{
    throw std::invalid_argument("the feedback " + reason);
}

} // namespace

std::vector<uint8_t>
pack_feedback(const frame_format& format, const feedback_message& message, int step)
{
    const int antennas = format.antennas(), tones = format.used_count();
    const int rows = static_cast<int>(message.channel.rows()) / antennas;
    require_range("step", step, 1, 255);
    require_range("the feedback's observations", rows, 1,
                  message.is_full ? max_rx_antennas : antennas);
    require_range("the feedback's tones", message.channel.tones(), tones, tones);

    std::vector<uint8_t> bytes;
    const auto put = [&bytes](uint32_t value, int count) {
        while (count-- > 0)
            bytes.push_back(value >> 8 * count);
    };
    put(mark, 1);
    put(feedback_version, 1);
    put(message.user, 1);
    put(message.seq, 2);
    put(message.outcomes, 1);
    put(message.arrived, 4);
    put(antennas, 1);
    put(rows | (message.is_full ? full_flag : 0), 1);
    put(tones, 2);
    put(step, 1);
    for_each_entry(rows, antennas, tones, step, message.is_full,
                   [&](int link, int tone, bool has_phase) {
                       const cf32 value = message.channel.at(link, tone);
                       put(magnitude_byte(value), 1);
                       if (has_phase)
                           put(std::lround(std::arg(value) / step_radians), 1);
                   });
    put(crc16(bytes.data(), bytes.size()), crc_bytes);
    return bytes;
}

feedback_message
unpack_feedback(const frame_format& format, const uint8_t* bytes, size_t count)
{
    if (count < 2 || bytes[0] != mark)
        refuse("lacks its mark: send only the PDUs of a Link Feedback here");
    if (bytes[1] != feedback_version)
        refuse("has the version " + to_string(bytes[1]) + ", but this release reads " +
               to_string(feedback_version) + ": update this end");
    // A CRC over the bytes and their own CRC is zero.
    if (count < head_bytes + crc_bytes || crc16(bytes, count) != 0)
        refuse("is cut short or corrupt");

    const uint8_t* next = bytes + 2;
    const auto take = [&next](int size) {
        uint32_t value = 0;
        while (size-- > 0)
            value = value << 8 | *next++;
        return value;
    };
    const auto number = [&take](int size) { return static_cast<int>(take(size)); };
    feedback_message message;
    message.user = number(1);
    message.seq = take(2);
    message.outcomes = number(1);
    message.arrived = take(4);
    const int antennas = number(1);
    message.is_full = (*next & full_flag) != 0;
    const int rows = static_cast<int>(take(1) & ~full_flag);
    const int tones = number(2);
    const int step = number(1);

    if (antennas != format.antennas() || tones != format.used_count())
        refuse("is for " + to_string(antennas) + " antenna(s) and " + to_string(tones) +
               " tones, which " + format.spec().name +
               " does not have: use one format at both ends");
    require_range("the feedback's user", message.user, 0, format.users() - 1);
    require_range("the feedback's outcomes", message.outcomes, 0,
                  feedback_message::most_outcomes);
    require_range("the feedback's observations", rows, 1,
                  message.is_full ? max_rx_antennas : antennas);
    require_range("the feedback's step", step, 1, 255);
    size_t size = head_bytes + crc_bytes;
    for_each_entry(rows, antennas, tones, step, message.is_full,
                   [&size](int, int, bool has_phase) { size += has_phase ? 2 : 1; });
    if (count != size)
        refuse("has " + to_string(count) + " bytes, but its head asks for " +
               to_string(size));

    message.channel.reset(rows * antennas, tones);
    for_each_entry(rows, antennas, tones, step, message.is_full,
                   [&](int link, int tone, bool has_phase) {
                       const float magnitude = magnitude_of(take(1));
                       const auto steps = static_cast<float>(has_phase ? take(1) : 0);
                       message.channel.set(link, tone,
                                           std::polar(magnitude, step_radians * steps));
                   });
    interpolate(message.channel, step);
    return message;
}

} // namespace gr::mimo::dsp
