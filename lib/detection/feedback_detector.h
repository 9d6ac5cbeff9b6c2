// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/method_settings.h"
#include "detection/matched_filter.h"

namespace gr::mimo::dsp {

/*! Decision feedback in a basis of the lattice of H: as given, sorted, or reduced.
 *
 *  With s = B a + corner for Gaussian integers a, it decides the entries of a from the
 *  last to the first, and clips s to the constellations. LLRs are max-log over that
 *  vector, its changes in one stream, its neighbours along a reduced basis, and each
 *  stream's points with the others taken as Gaussian. Symbols and SINR take the other
 *  streams' decisions to be right. Priors are not used.
 *  Reference: Ancora (2010), sections 3.3.3 and 3.3.4.
 *
 *  `filter=mmse` extends H by the noise's deviation. `signs=list` lets an LLR's sign
 *  follow a better candidate. `keep=best` takes the vector nearest to y, not each
 *  order's last decision. BPSK gains nothing from its empty axis. The thesis has no soft
 *  output, and its listing floors where it must round and never ends on equal norms.
 */
class feedback_detector : public detector
{
public:
    enum basis_kind { as_given, sorted, reduced };
    //! `parallel` runs an order for each entry of a, which decides that entry last.
    enum feedback_kind { none, serial, parallel };

    struct settings {
        basis_kind basis = as_given;
        feedback_kind feedback = serial;
        bool is_mmse = false;
        bool refines = false;    //!< Whether an LLR may contradict the decision.
        bool keeps_best = false; //!< The best order's vector, not each one's last entry.
        int sweeps = 32;
        float delta = 0.999F;
    };

    //! What depends only on the channel, by group of tones.
    struct plan {
        simd_vector<complex_group> columns;  //!< Of T = diag(2 unit)^-1 B.
        simd_vector<triangle_group> factors; //!< L and 1 / D, for each order.
        simd_vector<real_group> energy;      //!< |H b|^2 for each column b of B.
        //! For each stream, the metric of taking the others as Gaussian.
        simd_vector<real_group> completion;
        bool is_current = false;
    };

    feedback_detector(basis_kind basis, feedback_kind feedback, method_settings& given);

    void check(int observations, int streams) const override;
    void set_channel(const detection_problem& problem,
                     const_grid_view channel,
                     const float* noise_variance) override;
    //! Streams that turn against each other change the lattice, so it is reduced anew.
    void detect(const_grid_view received, stream_buffers* streams) override;
    const float* sinr(int stream) const override
    {
        return &d_sinr[stream * padded(d_filter.problem.tones)];
    }

private:
    std::string d_name;
    settings d_settings;
    matched_filter d_filter;
    plan d_plan;
    simd_vector<float> d_sinr;
};

} // namespace gr::mimo::dsp
