// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/radio.h"

#include <volk/volk.h>

#include <algorithm>
#include <cmath>
#include <random>

namespace gr::mimo::virtual_usrp {
namespace {
constexpr int16_t full_scale = 32767;
} // namespace

dsp::cf64 front_end::response() const
{
    return std::polar(std::pow(10, gain_db / 20), phase);
}

tick environment::ticks(double seconds) const { return std::llround(seconds * rate); }

tick environment::tick_at(const uhd::time_spec_t& time) const
{
    // Any time stays far enough from the ends of the range for sums to be safe.
    constexpr double farthest = 2e18;
    const double samples = time.get_real_secs() * rate;
    if (!(std::abs(samples) < farthest))
        return static_cast<tick>(samples > 0 ? farthest : -farthest);
    return time.to_ticks(rate) - time_offset;
}

uhd::time_spec_t environment::time_at(tick when) const
{
    return uhd::time_spec_t::from_ticks(when + time_offset, rate);
}

uint64_t
environment::seed_for(const radio& owner, const std::string& use, uint64_t number) const
{
    const std::string text = std::to_string(settings.seed) + ' ' + owner.serial + ' ' +
                             use + ' ' + std::to_string(number);
    std::array<uint32_t, 2> words{};
    std::seed_seq(text.begin(), text.end()).generate(words.begin(), words.end());
    return uint64_t{ words[0] } << 32 | words[1];
}

void environment::record(const char* event,
                         const radio& owner,
                         tick start,
                         int64_t length)
{
    if (log.is_open())
        log << R"({"event": ")" << event << R"(", "serial": ")" << owner.serial
            << R"(", "start": )" << std::to_string(start + time_offset)
            << R"(, "length": )" << std::to_string(length) << "}\n"
            << std::flush;
}

int64_t fault_timer::remaining(const fault& plan) const
{
    if (plan.every == 0 || d_fired >= plan.limit)
        return never;
    return std::max<int64_t>(plan.every - d_passed, 0);
}

bool fault_timer::fire(const fault& plan)
{
    if (remaining(plan) > 0)
        return false;
    d_passed = 0;
    ++d_fired;
    return true;
}

void quantise(const cf32* samples, size_t count, sc16* out)
{
    volk_32f_s32f_convert_16i(reinterpret_cast<int16_t*>(out),
                              reinterpret_cast<const float*>(samples), full_scale,
                              2 * count);
}

void dequantise(const sc16* samples, size_t count, cf32* out)
{
    volk_16i_s32f_convert_32f(reinterpret_cast<float*>(out),
                              reinterpret_cast<const int16_t*>(samples), full_scale,
                              2 * count);
}

int64_t count_clipped(const sc16* samples, size_t count)
{
    const auto* parts = reinterpret_cast<const int16_t*>(samples);
    int clipped = 0;
    for (size_t n = 0; n < count; ++n)
        clipped += static_cast<int>(
            std::max(std::abs(parts[2 * n]), std::abs(parts[2 * n + 1])) >= full_scale);
    return clipped;
}

} // namespace gr::mimo::virtual_usrp
