// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/bcjr_decoder.h"

#include "coding/bit_packing.h"
#include "coding/llr_quantiser.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/bcjr_decoder.cc"
#include <hwy/foreach_target.h>

#include "coding/bcjr-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {

//! Decodes the windows of `rows` steps each that follow step `first`.
void decode_window_group(const bcjr_decoder::job& job, ptrdiff_t first, ptrdiff_t rows)
{
    constexpr hn::ScalableTag<float> d;
    constexpr ptrdiff_t lanes = hn::MaxLanes(d);
    const ptrdiff_t outputs = job.code.outputs(), results = job.code.label_bits();
    const auto steps = static_cast<ptrdiff_t>(job.steps);
    const auto warm_up = static_cast<ptrdiff_t>(job.warm_up);
    job.work.resize(
        lanes * ((rows + 2 * warm_up) * outputs + rows * (results + job.code.states())));
    float* const in = job.work.data() + warm_up * outputs * lanes;
    float* const out = in + (rows + warm_up) * outputs * lanes;
    float* const alphas = out + rows * results * lanes;

    for (ptrdiff_t lane = 0; lane < lanes; ++lane) {
        const ptrdiff_t start = (first + lane * rows) * outputs;
        for (ptrdiff_t i = -warm_up * outputs; i < (rows + warm_up) * outputs; ++i)
            in[i * lanes + lane] = start + i >= 0 && start + i < steps * outputs
                                       ? job.levels[start + i]
                                       : -bcjr_decoder::certain;
    }

    const ptrdiff_t first_result = job.extrinsic != nullptr ? 0 : outputs;
    bcjr<hn::ScalableTag<float>, trellis>::run(
        job.code, rows, warm_up, alphas,
        [=](ptrdiff_t row, int output)
            HWY_ATTR { return hn::Load(d, in + (row * outputs + output) * lanes); },
        [=](ptrdiff_t row, const auto& result) HWY_ATTR {
            for (ptrdiff_t bit = first_result; bit < results; ++bit)
                hn::Store(result.extrinsic(bit), d, out + (row * results + bit) * lanes);
        });

    for (ptrdiff_t lane = 0, step = first; lane < lanes; ++lane) {
        for (ptrdiff_t row = 0; row < rows && step < steps; ++row, ++step) {
            const float* const result = out + row * results * lanes + lane;
            for (ptrdiff_t bit = first_result; bit < outputs; ++bit)
                job.extrinsic[step * outputs + bit] = result[bit * lanes];
            job.decisions[step] = result[outputs * lanes];
        }
    }
}

void decode_windows(const bcjr_decoder::job& job)
{
    // Longer windows waste less on warming up, but their metrics leave the cache.
    constexpr size_t most_rows = 192, lanes = hn::MaxLanes(hn::ScalableTag<float>());
    const size_t groups = hwy::DivCeil(job.steps, most_rows * lanes);
    const size_t rows = hwy::DivCeil(job.steps, groups * lanes);
    for (size_t first = 0; first < job.steps; first += rows * lanes)
        decode_window_group(job, static_cast<ptrdiff_t>(first),
                            static_cast<ptrdiff_t>(rows));
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {
namespace {

HWY_EXPORT(decode_windows);

//! Whole numbers up to 2^24 are exact in a float, which leaves room for sums.
constexpr float deciding_level = 256;
constexpr float highest_level = 1 << 17;

} // namespace

bcjr_decoder::bcjr_decoder(const trellis& code, std::string_view puncturing)
    : d_trellis(code),
      d_puncturing(puncturing),
      d_rate(static_cast<double>(puncturing.size()) / d_trellis.outputs() /
             static_cast<double>(std::count(puncturing.begin(), puncturing.end(), '1')))
{
}

template <class Visit>
void bcjr_decoder::for_each_sent(size_t count, Visit visit) const
{
    for (size_t sent = 0, output = 0, phase = 0; sent < count; ++output) {
        if (d_puncturing[phase] == '1')
            visit(sent++, output);
        phase = phase + 1 == d_puncturing.size() ? 0 : phase + 1;
    }
}

void bcjr_decoder::decode(
    const float* llrs, size_t count, size_t info_bits, uint8_t* info, float* extrinsic)
{
    const size_t steps = info_bits + d_trellis.memory();
    d_sent.resize(count);
    const float scale = quantise_llrs(llrs, count, deciding_quantile(d_rate),
                                      deciding_level, highest_level, d_sent.data());
    d_levels.resize(steps * d_trellis.outputs());
    std::fill(d_levels.begin(), d_levels.end(), 0.0F);
    for_each_sent(count,
                  [&](size_t sent, size_t output) { d_levels[output] = d_sent[sent]; });

    d_decisions.resize(steps);
    d_extrinsic.resize(extrinsic != nullptr ? d_levels.size() : 0);
    // Paths take longer to merge the less redundancy there is.
    const auto warm_up = static_cast<size_t>(6 * (d_trellis.memory() + 1) / (1 - d_rate));
    HWY_DYNAMIC_DISPATCH(decode_windows)
    ({ d_trellis, steps, warm_up, d_levels.data(),
       extrinsic != nullptr ? d_extrinsic.data() : nullptr, d_decisions.data(), d_work });

    pack_signs(d_decisions.data(), info_bits, info);
    if (extrinsic == nullptr)
        return;
    for_each_sent(count, [&](size_t sent, size_t output) {
        extrinsic[sent] = d_extrinsic[output];
    });
    restore_scale(extrinsic, count, scale);
}

} // namespace gr::mimo::dsp
#endif
