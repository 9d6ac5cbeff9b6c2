// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/turbo_code.h"

#include "coding/bit_packing.h"
#include "coding/llr_quantiser.h"
#include "coding/qpp_interleaver.h"

#include <algorithm>
#include <numeric>

namespace gr::mimo::dsp {
namespace {

//! Leaves room for LLRs 16 times as strong.
constexpr float deciding_level = 32;

size_t divide_up(size_t a, size_t b) { return (a + b - 1) / b; }

size_t segment_count(size_t info_bits) { return divide_up(info_bits, qpp::largest_size); }

//! Bytes are dealt out evenly, with the odd ones to the last segments. The very last
//! byte may be incomplete.
size_t segment_bits(size_t info_bits, size_t index)
{
    const size_t count = segment_count(info_bits), bytes = divide_up(info_bits, 8);
    return 8 * ((bytes + index) / count) -
           (index + 1 == count ? 8 * bytes - info_bits : 0);
}

//! Writes every third of `parity`, and the tail.
template <class Trellis, class Input>
void encode_constituent(size_t size, Input input, uint8_t* parity, uint8_t* tail)
{
    unsigned state = 0;
    for (size_t i = 0; i < size; ++i) {
        const unsigned branch = 2 * state | ((Trellis::label(2 * state) ^ input(i)) & 1);
        parity[3 * i] = Trellis::label(branch) >> 1;
        state = branch % Trellis::states();
    }
    for (int step = 0; step < Trellis::memory(); ++step) {
        *tail++ = Trellis::label(2 * state) & 1;
        *tail++ = Trellis::label(2 * state) >> 1;
        state = 2 * state % Trellis::states();
    }
}

} // namespace

turbo_code::turbo_code(const parameters& chosen)
    : d_parameters(chosen),
      d_tail_bits(std::visit([](auto code) { return 4 * code.memory(); }, chosen.code)),
      d_decoder(chosen.code, chosen.warm_up)
{
}

// The (7,5) code's feedback has period 3. At a size that 3 divides, a QPP keeps the
// inputs that are weak for one encoder weak for the other, which raises the error floor.
size_t turbo_code::interleaver_size(size_t info_bits) const
{
    const size_t size = qpp::size_for(info_bits);
    const bool is_weak =
        std::holds_alternative<trellis_75>(d_parameters.code) && size % 3 == 0;
    return is_weak && size < qpp::largest_size ? qpp::size_for(size + 1) : size;
}

size_t turbo_code::segment_coded_bits(size_t info_bits) const
{
    const size_t period = d_parameters.parity_period, size = interleaver_size(info_bits);
    const size_t first_parity =
        divide_up(size, period) - divide_up(size - info_bits, period);
    return info_bits + first_parity + divide_up(size - period / 2, period) + d_tail_bits;
}

size_t turbo_code::coded_bits(size_t info_bits) const
{
    size_t total = 0;
    for (size_t index = 0; index < segment_count(info_bits); ++index)
        total += segment_coded_bits(segment_bits(info_bits, index));
    return total;
}

void turbo_code::prepare_segments(size_t info_bits)
{
    const size_t period = d_parameters.parity_period;
    d_segments.resize(segment_count(info_bits));
    for (size_t index = 0; index < d_segments.size(); ++index) {
        segment& part = d_segments[index];
        if (part.info_bits == segment_bits(info_bits, index))
            continue;
        part.info_bits = segment_bits(info_bits, index);
        part.size = interleaver_size(part.info_bits);
        part.places.resize(segment_coded_bits(part.info_bits));
        uint16_t* place = part.places.data();
        for (size_t i = 0, phase = 0; i < part.size; ++i) {
            if (i >= part.fillers())
                *place++ = 3 * i;
            if (i >= part.fillers() && phase == 0)
                *place++ = 3 * i + 1;
            if (phase == period / 2)
                *place++ = 3 * i + 2;
            phase = phase + 1 == period ? 0 : phase + 1;
        }
        std::iota(place, place + d_tail_bits, 3 * part.size);
    }
}

void turbo_code::encode(const uint8_t* info, size_t info_bits, uint8_t* coded)
{
    prepare_segments(info_bits);
    for (const segment& part : d_segments) {
        const size_t size = part.size;
        std::vector<uint16_t>& permutation = d_permutations[size];
        if (permutation.empty())
            permutation = qpp::permutation(size);
        d_bits.resize(size);
        std::fill_n(d_bits.begin(), part.fillers(), 0);
        unpack_bits(info, part.info_bits, &d_bits[part.fillers()]);
        info += part.info_bits / 8;

        d_unpunctured_bits.resize(3 * size + d_tail_bits);
        const uint8_t* const bits = d_bits.data();
        const uint16_t* const sources = permutation.data();
        uint8_t* const all = d_unpunctured_bits.data();
        for (size_t i = 0; i < size; ++i)
            all[3 * i] = bits[i];
        std::visit(
            [&](auto code) {
                encode_constituent<decltype(code)>(
                    size, [=](size_t i) { return bits[i]; }, all + 1, all + 3 * size);
                encode_constituent<decltype(code)>(
                    size, [=](size_t i) { return bits[sources[i]]; }, all + 2,
                    all + 3 * size + d_tail_bits / 2);
            },
            d_parameters.code);
        for (const uint16_t place : part.places)
            *coded++ = all[place];
    }
}

void turbo_code::load(const int16_t* levels, segment& part)
{
    d_unpunctured_levels.resize(3 * part.size + d_tail_bits + turbo_decoder::padding);
    int16_t* const all = d_unpunctured_levels.data();
    const bool is_punctured = d_parameters.parity_period > 1;
    if (is_punctured)
        std::fill_n(all, 3 * part.size, 0);
    // The first encoder rests in state 0 during the fillers.
    for (size_t i = 0; i < part.fillers(); ++i)
        all[3 * i] = all[3 * i + 1] = -turbo_decoder::highest_level;
    // Without puncturing, only the fillers leave gaps.
    const size_t count = part.places.size();
    const size_t scattered = is_punctured ? count : part.fillers();
#pragma GCC unroll 4
    for (size_t i = 0; i < scattered; ++i)
        all[part.places[i]] = levels[i];
    std::copy(levels + scattered, levels + count, all + 3 * part.fillers());
    d_decoder.load(all, part.size, part.state);
}

void turbo_code::write_extrinsic(const segment& part, float* extrinsic)
{
    d_unpunctured_levels.resize(3 * part.size + d_tail_bits);
    d_decoder.extrinsic(part.state, d_unpunctured_levels.data());
    for (const uint16_t place : part.places)
        *extrinsic++ = d_unpunctured_levels[place];
}

bool turbo_code::decode_block(const float* llrs,
                              size_t info_bits,
                              uint8_t* info,
                              const decode_options& options)
{
    prepare_segments(info_bits);
    const size_t count = coded_bits(info_bits);
    const auto period = static_cast<double>(d_parameters.parity_period);
    d_levels.resize(count);
    const float scale =
        quantise_llrs(llrs, count, deciding_quantile(period / (period + 2)),
                      deciding_level, turbo_decoder::highest_level, d_levels.data());

    // `accept` judges all segments at once, so they iterate in step.
    const int iterations =
        options.iterations > 0 ? options.iterations : d_parameters.iterations;
    bool vouched = false;
    for (int iteration = 1; iteration <= iterations && !vouched; ++iteration) {
        const bool soft = iteration == iterations && options.extrinsic != nullptr;
        bool all_agree = !options.accept;
        size_t byte = 0, sent = 0;
        for (segment& part : d_segments) {
            if (iteration == 1)
                load(&d_levels[sent], part);
            d_decoder.iterate(part.state, soft);
            d_decoder.decide(part.state, part.fillers(), info + byte);
            all_agree = all_agree && d_decoder.decoders_agree(part.state);
            if (soft)
                write_extrinsic(part, options.extrinsic + sent);
            byte += part.info_bits / 8;
            sent += part.places.size();
        }
        if (soft)
            restore_scale(options.extrinsic, count, scale);
        vouched = options.accept ? options.accept(info) : all_agree;
    }
    return vouched;
}

} // namespace gr::mimo::dsp
