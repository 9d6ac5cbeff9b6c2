// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/qa/simd_targets.h"
#include "frame/bit_shuffle.h"

#include <algorithm>
#include <numeric>
#include <random>

using namespace gr::mimo::dsp;

BOOST_AUTO_TEST_CASE(bits_and_llrs_reach_their_places_for_any_number_of_symbols)
{
    for_each_simd_target([] {
        constexpr size_t size = 112, plane_step = 2 * size;
        bit_shuffle shuffle;
        std::mt19937 engine(1);
        for (const size_t bits : { 0, 3, 16, 17, 100, 112 })
            for (size_t count = 1; count < 19; ++count) {
                std::vector<int32_t> places(size);
                std::iota(places.begin(), places.end(), 0);
                std::shuffle(places.begin(), places.end(), engine);
                places.resize(bits);
                const size_t coded_step = bits + 5;
                const bit_shuffle::symbols alike{ places, count, size, plane_step,
                                                  coded_step };
                std::vector<uint8_t> coded(count * coded_step),
                    planes(count * plane_step, 9);
                std::generate(coded.begin(), coded.end(), [&] { return engine() % 2; });
                std::vector<float> llrs(planes.size()), picked(coded.size(), -1);
                std::iota(llrs.begin(), llrs.end(), 0);

                std::vector<uint8_t> expected_planes = planes;
                std::vector<float> expected_llrs = picked;
                for (size_t symbol = 0; symbol < count; ++symbol) {
                    std::fill_n(&expected_planes[symbol * plane_step], size, 0);
                    for (size_t i = 0; i < bits; ++i) {
                        const size_t place = symbol * plane_step + places[i];
                        expected_planes[place] = coded[symbol * coded_step + i];
                        expected_llrs[symbol * coded_step + i] = llrs[place];
                    }
                }
                shuffle.to_planes(alike, coded.data(), planes.data());
                shuffle.from_planes(alike, llrs.data(), picked.data());
                BOOST_REQUIRE(planes == expected_planes);
                BOOST_REQUIRE(picked == expected_llrs);
            }
    });
}
