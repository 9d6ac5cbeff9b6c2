// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stream_clock.h"

#include "blocks/fields.h"

#include <algorithm>
#include <cmath>

namespace gr::mimo {
namespace {

constexpr int64_t latest_second = int64_t{ 1 } << 40;

dsp::device_time normalised(int64_t seconds, double fraction)
{
    const double whole = std::floor(fraction);
    return { seconds + static_cast<int64_t>(whole), fraction - whole };
}

} // namespace

pmt::pmt_t to_pmt(const dsp::device_time& time)
{
    if (time.seconds < 0)
        return pmt::make_tuple(pmt::from_uint64(0),
                               pmt::from_double(time.seconds + time.fraction));
    return pmt::make_tuple(pmt::from_uint64(time.seconds),
                           pmt::from_double(time.fraction));
}

std::optional<dsp::device_time> to_device_time(const pmt::pmt_t& value)
{
    if (!value || !pmt::is_tuple(value) || pmt::length(value) != 2)
        return std::nullopt;
    const pmt::pmt_t whole = pmt::tuple_ref(value, 0), part = pmt::tuple_ref(value, 1);
    if (!(pmt::is_uint64(whole) || pmt::is_integer(whole)) || !pmt::is_real(part))
        return std::nullopt;
    const uint64_t seconds =
        pmt::is_uint64(whole) ? pmt::to_uint64(whole) : pmt::to_long(whole);
    const double fraction = pmt::to_double(part);
    if (seconds > latest_second || !(std::abs(fraction) < latest_second))
        return std::nullopt;
    return normalised(static_cast<int64_t>(seconds), fraction);
}

std::vector<stream_clock::mark> stream_clock::marks_of(std::vector<tag_t>& tags)
{
    std::stable_sort(tags.begin(), tags.end(), tag_t::offset_compare);
    std::vector<mark> marks;
    const auto mark_of = [&marks](const tag_t& tag) -> mark& {
        if (marks.empty() || marks.back().offset != tag.offset)
            marks.push_back({ tag.offset, {}, {} });
        return marks.back();
    };
    for (const tag_t& tag : tags)
        if (tag.key == keys().rx_time) {
            if (const auto time = to_device_time(tag.value))
                mark_of(tag).time = time;
        } else if (tag.key == keys().rx_rate && tag.value &&
                   (pmt::is_real(tag.value) || pmt::is_integer(tag.value))) {
            if (const double rate = pmt::to_double(tag.value); rate >= 1 && rate < 1e12)
                mark_of(tag).rate = rate;
        }
    return marks;
}

std::optional<uint64_t> stream_clock::gap(const mark& next, int64_t index) const
{
    const std::optional<dsp::device_time> expected = at(index);
    if (!expected || !d_rate)
        return std::nullopt;
    const dsp::device_time told = next.time.value_or(*expected);
    const double missing =
        *d_rate * (static_cast<double>(told.seconds - expected->seconds) +
                   (told.fraction - expected->fraction));
    if (std::abs(missing) < 0.5 && next.rate.value_or(*d_rate) == *d_rate)
        return std::nullopt;
    return std::llround(std::clamp(missing, 0.0, 1e18));
}

void stream_clock::follow(const mark& next, int64_t index)
{
    if (at(index) && !gap(next, index))
        return;
    if (const auto time = next.time ? next.time : at(index)) {
        d_time = time;
        d_index = index;
    }
    if (next.rate)
        d_rate = next.rate;
}

std::optional<dsp::device_time> stream_clock::at(int64_t index) const
{
    if (!d_time || !d_rate)
        return std::nullopt;
    const long double elapsed = static_cast<long double>(index - d_index) / *d_rate;
    const auto whole = static_cast<int64_t>(elapsed);
    return normalised(d_time->seconds + whole,
                      d_time->fraction + static_cast<double>(elapsed - whole));
}

} // namespace gr::mimo
