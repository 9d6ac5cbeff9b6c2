// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/simd.h>

#include <benchmark/benchmark.h>

#include <cstdlib>

int main(int argc, char** argv)
{
    if (const char* target = std::getenv("GR_MIMO_SIMD"))
        gr::mimo::dsp::set_simd_target(target);
    benchmark::Initialize(&argc, argv);
    if (benchmark::ReportUnrecognizedArguments(argc, argv))
        return 2;
    benchmark::RunSpecifiedBenchmarks();
    return 0;
}
