// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/decisions/tap_space.h"

namespace gr::mimo::dsp {

/*! Finds by how much the predicted taps were wrong, from what they left of a few symbols.
 *
 *  Cancellation divides that residual by each antenna's symbols and transforms it. Least
 *  squares fits all antennas' taps at once, with one factoring for all receive antennas.
 *  Reference: Muenster (2002), sections 3.4.1.1 and 3.3.
 */
class tap_corrector
{
public:
    struct observation {
        int symbols;
        int rx_antennas;
        const tone_grid& sent;            //!< Rows `symbol * total_antennas + antenna`.
        const tone_grid& residual;        //!< Rows `symbol * rx_antennas + antenna`.
        const std::vector<int>& antennas; //!< The transmit antennas to correct.
        float noise_variance;
    };

    tap_corrector(const frame_format& format, const decision_settings& settings);

    //! The noise on a tap from the joint fit, over that of one antenna alone.
    static double joint_noise_gain(int antennas, int taps, int cells);

    /*! Writes a row of `errors` for each of those antennas, with the receive antennas'
     * taps side by side, and the variance of the noise on those.
     */
    void correct(const observation& seen,
                 const tap_space& space,
                 tone_grid& errors,
                 float* variances);

private:
    void cancel(const observation& seen,
                const tap_space& space,
                tone_grid& errors,
                float* variances);
    void fit_jointly(const observation& seen, const tap_space& space, tone_grid& errors);
    void spell_out(const tap_space& space);

    int d_tones;
    int d_transmitters;
    bool d_is_joint;
    float d_loading;
    tone_grid d_scratch, d_basis, d_columns;
    const tap_transform* d_basis_of = nullptr;
    std::vector<cf32> d_normal, d_fitted;
};

} // namespace gr::mimo::dsp
