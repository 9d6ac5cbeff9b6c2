// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>
#include <gnuradio/mimo/dsp/received_frame.h>

namespace gr::mimo::dsp {

//! `none` is the default.
const std::vector<std::string>& equaliser_names();

/*! Removes the inter-carrier interference (ICI) of a channel that moves within a symbol.
 *
 *  Over an FFT window, with x from -1 to 1, each link is the sum over p of a coefficient
 *  on each tone times sqrt(2 p + 1) P_p(x), where P_p is Legendre's polynomial.
 *  Coefficient 0 is the mean, which is the frame's `varying_channel`.
 *
 *  Both ways to call it rewrite the payload's rows of `tones`, `varying_channel` and
 *  `noise_variance` into a y = H s + n without ICI, for payload_detector. They leave a
 *  frame without a `varying_channel` alone. Reference: Ancora (2010), sections 3.1, 3.2.
 */
class ici_equaliser
{
public:
    /*! Takes a name, or one with settings such as `p-it-zf:iterations=2,length=5`.
     *  `is_tracked` says whether frames will have a `varying_channel`. Throws
     *  std::invalid_argument for a combination that cannot work.
     */
    ici_equaliser(const frame_format& format,
                  int rx_antennas,
                  const std::string& name,
                  bool is_tracked = true);
    ~ici_equaliser();

    //! The number of polynomials. It is 0 for `none`.
    int bases() const;

    //! Finds the coefficients from the means of neighbouring symbols, and refines those
    //! and the noise with its own decisions.
    void process(received_frame& frame);

    //! Takes the channel and the noise as known. `variation` has the coefficients 1 to
    //! bases() - 1, each shaped like `varying_channel`.
    void process(received_frame& frame, const std::vector<tone_grid>& variation);

private:
    struct impl;
    std::unique_ptr<impl> d; // Null for `none`.
};

} // namespace gr::mimo::dsp
