// SPDX-License-Identifier: GPL-3.0-or-later
// libFuzzer's entry, for the target that MIMO_FUZZ_TARGET names.
#include "link/fuzz/targets.h"

#include <cstdlib>

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* bytes, size_t count)
{
    using namespace gr::mimo::dsp::fuzz;
    static const char* const name = std::getenv("MIMO_FUZZ_TARGET");
    choices choose(bytes, count);
    targets.at(name != nullptr ? name : "samples")(choose);
    return 0;
}
