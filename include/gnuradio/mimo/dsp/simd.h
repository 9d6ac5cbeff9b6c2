// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

namespace gr::mimo::dsp {

//! The instruction sets that both this build and this CPU have, best first.
std::vector<std::string> simd_targets();

//! The one in use: the best, unless set_simd_target() chose another.
std::string simd_target();

//! For tests and benchmarks. Call it only while nothing else is running.
void set_simd_target(const std::string& name);

} // namespace gr::mimo::dsp
