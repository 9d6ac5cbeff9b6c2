// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/simd.h>

#include "base/names.h"

#include <hwy/targets.h>

#include <algorithm>
#include <cctype>

namespace gr::mimo::dsp {
namespace {

const std::vector<int64_t>& available()
{
    static const std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
    return targets;
}

int chosen = 0;

} // namespace

std::vector<std::string> simd_targets()
{
    std::vector<std::string> names;
    for (const int64_t target : available()) {
        std::string name = hwy::TargetName(target);
        std::transform(name.begin(), name.end(), name.begin(),
                       [](unsigned char letter) { return std::tolower(letter); });
        if (target == HWY_AVX3)
            name = "avx512";
        else if (target == HWY_SCALAR || target == HWY_EMU128)
            name = "portable";
        names.push_back(name);
    }
    return names;
}

std::string simd_target() { return simd_targets()[chosen]; }

void set_simd_target(const std::string& name)
{
    chosen = index_of(simd_targets(), name, "the SIMD target");
    hwy::SetSupportedTargetsForTest(available()[chosen]);
}

} // namespace gr::mimo::dsp
