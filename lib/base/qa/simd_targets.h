// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/simd.h>

#include <boost/test/unit_test.hpp>

namespace gr::mimo::dsp {

//! Runs a test's body once on each SIMD target that this CPU has.
template <class Body>
void for_each_simd_target(Body body)
{
    for (const std::string& target : simd_targets()) {
        set_simd_target(target);
        BOOST_TEST_CONTEXT("SIMD target " << target) { body(); }
    }
    set_simd_target(simd_targets().front());
}

} // namespace gr::mimo::dsp
