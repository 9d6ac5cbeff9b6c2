// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/soft_canceller.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/soft_canceller.cc"
#include <hwy/foreach_target.h>

#include "detection/matched_filter-inl.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::mimo::dsp::HWY_NAMESPACE {
namespace {

constexpr int max_levels = 1 << max_axis_bits;
constexpr float surest_prior = 40;
constexpr float least_variance = 1e-8F;

struct gaussian {
    vc mean;
    vf variance;
};

// Levels are numbered from the lowest, and their bits are the Gray code of that number.
HWY_INLINE vf level_of(int index, int bits)
{
    return splat(static_cast<float>(2 * index + 1 - (1 << bits)));
}
HWY_INLINE int bit_of(int index, int b, int bits)
{
    return ((index ^ (index >> 1)) >> (bits - 1 - b)) & 1;
}

HWY_INLINE vf exp_minus(vf cost)
{
    return hn::Exp(df, hn::Neg(hn::Min(cost, splat(surest_prior))));
}

// What the prior says about one axis of a stream.
class axis_prior
{
public:
    //! `planes` may be null.
    void read(const float* planes, int stride, int bits)
    {
        d_bits = bits;
        for (int b = 0; b < bits; ++b)
            d_llr[b] = planes != nullptr ? within(hn::LoadU(df, planes + b * stride),
                                                  splat(surest_prior))
                                         : hn::Zero(df);
        // Each further bit splits every level in two.
        d_cost[0] = hn::Zero(df);
        for (int b = 0; b < bits; ++b)
            for (int index = (2 << b) - 1; index >= 0; --index)
                d_cost[index] = bit_of(index, b, b + 1) != 0
                                    ? d_cost[index / 2] - d_llr[b]
                                    : d_cost[index / 2];
    }

    //! Sets the mean level, and adds to the variance.
    void moments(vf& mean, vf& variance) const
    {
        const vf one = splat(1.0F);
        mean = hn::Zero(df);
        for (int b = d_bits - 1; b >= 0; --b) {
            const vf odds = exp_minus(hn::Abs(d_llr[b]));
            const vf share =
                (splat(static_cast<float>(1 << (d_bits - 1 - b))) - mean) / (one + odds);
            variance = hn::MulAdd(splat(4.0F) * odds, square(share), variance);
            mean = hn::CopySign((one - odds) * share, d_llr[b]);
        }
    }

    //! The same after seeing u, whose squared distance from a level has that weight.
    void moments(vf u, vf weight, vf& mean, vf& variance) const
    {
        const int levels = 1 << d_bits;
        vf chance[max_levels];
        const vf least = costs(u, weight, chance);
        vf sum = hn::Zero(df), moment = sum, spread = sum;
        for (int index = 0; index < levels; ++index) {
            chance[index] = exp_minus(chance[index] - least);
            sum += chance[index];
            moment = hn::MulAdd(chance[index], level_of(index, d_bits), moment);
        }
        const vf normalise = splat(1.0F) / sum;
        mean = moment * normalise;
        for (int index = 0; index < levels; ++index)
            spread =
                hn::MulAdd(chance[index], square(level_of(index, d_bits) - mean), spread);
        variance = hn::MulAdd(spread, normalise, variance);
    }

    void write_extrinsic(vf u, vf weight, float* planes, int stride) const
    {
        vf cost[max_levels];
        costs(u, weight, cost);
        // From the last bit to the first, each of which merges the levels in pairs.
        for (int b = d_bits - 1; b >= 0; --b) {
            vf least[2] = { cost[0], cost[1] };
            for (int pair = 0; pair < 1 << b; ++pair) {
                const vf zero = cost[2 * pair + pair % 2],
                         one = cost[2 * pair + 1 - pair % 2];
                least[0] = hn::Min(least[0], zero);
                least[1] = hn::Min(least[1], one);
                cost[pair] = hn::Min(zero, one);
            }
            hn::StoreU(
                hn::IfThenElseZero(weight > hn::Zero(df), least[0] - least[1] - d_llr[b]),
                df, planes + b * stride);
        }
    }

private:
    // Minus the logarithm of each level's posterior, but for a constant. Returns the
    // least.
    HWY_INLINE vf costs(vf u, vf weight, vf* cost) const
    {
        vf least = splat(1e30F);
        for (int index = 0; index < 1 << d_bits; ++index) {
            cost[index] =
                hn::MulAdd(weight, square(u - level_of(index, d_bits)), d_cost[index]);
            least = hn::Min(least, cost[index]);
        }
        return least;
    }

    vf d_llr[max_axis_bits];
    vf d_cost[max_levels];
    int d_bits;
};

// One stream on a vector of tones. The Gaussians and x are turned as its column of H is.
class stream_belief
{
public:
    void
    read(const constellation& points, const stream_buffers& stream, int k, int stride)
    {
        d_unit = points.unit();
        d_turn = rotation_of(stream, k);
        d_imaginary_plane = axis_bits(points, 0) * stride;
        for (int axis = 0; axis < 2; ++axis)
            d_axis[axis].read(stream.prior != nullptr
                                  ? stream.prior + axis * d_imaginary_plane + k
                                  : nullptr,
                              stride, axis_bits(points, axis));
    }

    gaussian prior() const
    {
        gaussian levels = { complex_zero(), hn::Zero(df) };
        for (int axis = 0; axis < 2; ++axis)
            d_axis[axis].moments(part(levels.mean, axis), levels.variance);
        return from_levels(levels);
    }

    gaussian posterior(const vc& x, vf sinr) const
    {
        const vc u = scale(unturned(x), splat(1 / d_unit));
        gaussian levels = { complex_zero(), hn::Zero(df) };
        for (int axis = 0; axis < 2; ++axis)
            d_axis[axis].moments(part(u, axis), sinr * splat(d_unit * d_unit),
                                 part(levels.mean, axis), levels.variance);
        return from_levels(levels);
    }

    void write_extrinsic(const vc& x, vf sinr, float* planes, int stride) const
    {
        const vc u = scale(unturned(x), splat(1 / d_unit));
        for (int axis = 0; axis < 2; ++axis)
            d_axis[axis].write_extrinsic(part(u, axis), sinr * splat(d_unit * d_unit),
                                         planes + axis * d_imaginary_plane, stride);
    }

    vc unturned(const vc& x) const { return mul_conj(x, d_turn); }

private:
    gaussian from_levels(const gaussian& levels) const
    {
        return { scale(mul(levels.mean, d_turn), splat(d_unit)),
                 levels.variance * splat(d_unit * d_unit) };
    }

    axis_prior d_axis[2];
    vc d_turn;
    float d_unit;
    int d_imaginary_plane;
};

// Moves `belief` towards the Gaussian that, times the estimate's, has the posterior's
// moments. Where there is none, or a very wide one, the posterior takes its place.
HWY_INLINE void
update(gaussian& belief, const gaussian& posterior, const vc& x, vf sinr, float damping)
{
    const vf one = splat(1.0F), ratio = posterior.variance * sinr;
    const vf share = hn::IfThenElseZero(ratio < splat(0.9F), ratio);
    const vf step = splat(1 - damping) / (one - share);
    belief.mean = add(scale(belief.mean, splat(damping)),
                      scale(sub(posterior.mean, scale(x, share)), step));
    belief.variance =
        hn::MulAdd(belief.variance, splat(damping), posterior.variance * step);
}

// Each stream's estimate, which does not depend on the belief about that stream.
void estimate_with(const gaussian* belief,
                   const stream_matrix& gram,
                   const vc* z,
                   int size,
                   vc* x,
                   vf* sinr)
{
    stream_matrix inverse;
    vf precision[max_streams];
    vc mean[max_streams], residual[max_streams];
    for (int i = 0; i < size; ++i) {
        mean[i] = belief[i].mean;
        precision[i] = splat(1.0F) / hn::Max(belief[i].variance, splat(least_variance));
        inverse.diagonal[i] = gram.diagonal[i];
        for (int j = 0; j < i; ++j)
            inverse.lower[i][j] = gram.lower[i][j];
    }
    invert(inverse, precision, size);
    multiply(gram, mean, size, residual);
    for (int s = 0; s < size; ++s)
        residual[s] = sub(z[s], residual[s]);
    estimate(gram, inverse, precision, residual, size, x, sinr);
    for (int s = 0; s < size; ++s)
        x[s] = either(sinr[s] > hn::Zero(df), add(x[s], mean[s]), complex_zero());
}

} // namespace

void cancel_softly(const matched_filter& filter,
                   const soft_canceller::settings& settings,
                   const_grid_view received,
                   stream_buffers* streams,
                   float* sinr_rows)
{
    const int size = filter.streams(), tones = filter.problem.tones,
              stride = padded(tones);
    const bool has_priors = filter.has_priors(streams);
    vf squared_error[max_streams];
    for (int s = 0; s < size; ++s)
        squared_error[s] = hn::Zero(df);

    for (int k = 0; k < tones; k += lanes) {
        stream_matrix gram;
        stream_belief stream[max_streams];
        gaussian belief[max_streams];
        vc z[max_streams], x[max_streams];
        vf sinr[max_streams];
        load(filter.gram[group_of(k)], k, size, gram);
        match(filter, received, k, z);
        for (int s = 0; s < size; ++s) {
            stream[s].read(*filter.problem.streams[s], streams[s], k, stride);
            belief[s] = streams[s].prior != nullptr
                            ? stream[s].prior()
                            : gaussian{ complex_zero(), splat(1.0F) };
        }
        if (has_priors)
            estimate_with(belief, gram, z, size, x, sinr);
        else
            estimate(filter, gram, z, k, x, sinr);

        for (int iteration = 0; iteration < settings.iterations && size > 1;
             ++iteration) {
            for (int s = 0; s < size; ++s)
                update(belief[s], stream[s].posterior(x[s], sinr[s]), x[s], sinr[s],
                       settings.damping);
            estimate_with(belief, gram, z, size, x, sinr);
        }

        for (int s = 0; s < size; ++s) {
            const vc symbol = stream[s].unturned(x[s]);
            store(symbol, streams[s].symbols, 0, k);
            hn::StoreU(sinr[s], df, sinr_rows + s * stride + k);
            if (streams[s].llrs == nullptr)
                continue;
            stream[s].write_extrinsic(x[s], sinr[s], streams[s].llrs + k, stride);
            squared_error[s] +=
                first(slicing_error(symbol, *filter.problem.streams[s]), tones - k);
        }
    }
    for (int s = 0; s < size; ++s)
        streams[s].squared_error += total(squared_error[s]);
}

} // namespace gr::mimo::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::mimo::dsp {

HWY_EXPORT(cancel_softly);

void soft_canceller::check(int observations, int streams) const
{
    matched_filter::check(observations, streams);
}

void soft_canceller::set_channel(const detection_problem& problem,
                                 const_grid_view channel,
                                 const float* noise_variance)
{
    d_filter.design(problem, channel, noise_variance);
    d_sinr.assign(problem.streams.size() * padded(problem.tones), 0);
}

void soft_canceller::detect(const_grid_view received, stream_buffers* streams)
{
    HWY_DYNAMIC_DISPATCH(cancel_softly)
    (d_filter, d_settings, received, streams, d_sinr.data());
}

} // namespace gr::mimo::dsp
#endif
