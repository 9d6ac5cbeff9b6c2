// SPDX-License-Identifier: GPL-3.0-or-later
// Parallel cancellation with hard decisions. Reference: Ancora (2010), section 3.1.5.
#include "base/linear_filter.h"
#include "ici/ici_solver.h"

#include <array>

namespace gr::mimo::dsp {
namespace {

class cancelling_solver : public ici_solver
{
public:
    explicit cancelling_solver(int cancellations) : d_cancellations(cancellations)
    {
        d_noise.fill(1);
    }

    void solve(ici_problem& problem) override
    {
        bem_channel& channel = problem.channel;
        std::array<grid_view, max_streams> estimates{};
        for (int t = 0; t < channel.streams(); ++t)
            estimates[t] = problem.estimates.from(t);

        d_filter.design(channel.coefficients(0), d_noise.data(), channel.antennas(),
                        channel.streams(), channel.size());
        d_filter.apply(problem.received.from(0), estimates.data());
        for (int i = 0; i < d_cancellations; ++i) {
            problem.decide();
            d_cleaned = problem.received;
            channel.add(problem.decisions.from(0), 1, -1, d_cleaned.from(0));
            d_filter.apply(d_cleaned.from(0), estimates.data());
        }
    }

private:
    int d_cancellations;
    std::array<float, max_rx_antennas> d_noise{};
    linear_filter d_filter{ linear_filter::mmse };
    tone_grid d_cleaned;
};

} // namespace

std::unique_ptr<ici_solver> make_cancelling_solver(int cancellations)
{
    return std::make_unique<cancelling_solver>(cancellations);
}

} // namespace gr::mimo::dsp
