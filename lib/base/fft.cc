// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/fft.h>

#include <fftw3.h>

#include <atomic>

namespace gr::mimo::dsp {
namespace {

std::mutex own_mutex;
std::atomic<std::mutex*> planner_mutex{ &own_mutex };

fftwf_complex* as_fftw(const cf32* values)
{
    return reinterpret_cast<fftwf_complex*>(const_cast<cf32*>(values));
}

} // namespace

fft::fft(int size, direction way)
{
    simd_vector<cf32> in(size), out(size);
    const std::lock_guard<std::mutex> lock(*planner_mutex);
    d_plan.reset(fftwf_plan_dft_1d(size, as_fftw(in.data()), as_fftw(out.data()),
                                   way == forward ? FFTW_FORWARD : FFTW_BACKWARD,
                                   FFTW_ESTIMATE),
                 [](fftwf_plan plan) {
                     const std::lock_guard<std::mutex> lock(*planner_mutex);
                     fftwf_destroy_plan(plan);
                 });
}

void fft::operator()(const cf32* in, cf32* out) const
{
    fftwf_execute_dft(d_plan.get(), as_fftw(in), as_fftw(out));
}

void fft::set_planner_mutex(std::mutex& mutex) { planner_mutex = &mutex; }

} // namespace gr::mimo::dsp
