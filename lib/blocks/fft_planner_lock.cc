// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/fft/fft.h>
#include <gnuradio/mimo/dsp/fft.h>

namespace {

// FFTW's planner is not thread-safe, so the core plans under GNU Radio's lock from the
// moment that this library is loaded.
[[maybe_unused]] const bool lock_is_shared =
    (gr::mimo::dsp::fft::set_planner_mutex(gr::fft::planner::mutex()), true);

} // namespace
