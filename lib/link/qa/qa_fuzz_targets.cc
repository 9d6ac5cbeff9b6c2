// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/fuzz/targets.h"

#include <boost/test/unit_test.hpp>

#include <algorithm>
#include <random>

namespace gr::mimo::dsp::fuzz {

BOOST_AUTO_TEST_CASE(each_target_finds_no_fault_in_random_inputs_for_every_preset)
{
    constexpr int inputs = 40;
    for (const auto& [name, target] : targets)
        for (size_t preset = 0; preset < frame_format::preset_names().size(); ++preset)
            for (int seed = 0; seed < inputs; ++seed) {
                std::vector<uint8_t> bytes(256);
                std::generate(bytes.begin(), bytes.end(),
                              std::mt19937(preset << 16 | seed));
                bytes[0] = preset;
                choices choose(bytes.data(), bytes.size());
                try {
                    target(choose);
                } catch (const std::exception& fault) {
                    BOOST_ERROR(name << ", preset " << preset << ", seed " << seed << ": "
                                     << fault.what());
                }
            }
}

} // namespace gr::mimo::dsp::fuzz
