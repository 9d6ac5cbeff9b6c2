// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/types.h>

#include <memory>
#include <mutex>

struct fftwf_plan_s;

namespace gr::mimo::dsp {

//! An unnormalised, out-of-place FFT. It is planned without timing, so runs repeat.
class fft
{
public:
    enum direction { forward, inverse };

    fft(int size, direction way);

    //! Both arrays must be aligned as a simd_vector is.
    void operator()(const cf32* in, cf32* out) const;

    //! Plans under a lock that other users of FFTW share. Call it before any planning.
    static void set_planner_mutex(std::mutex& mutex);

private:
    std::shared_ptr<fftwf_plan_s> d_plan;
};

} // namespace gr::mimo::dsp
