// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/qa/simd_targets.h"
#include "detection/qa/itpp_demodulator.h"
#include "detection/qa/random_problem.h"

#include <limits>

namespace gr::mimo::dsp {
namespace {

void require_close(const std::vector<float>& found,
                   const std::vector<float>& expected,
                   float tolerance)
{
    for (size_t i = 0; i < found.size(); ++i)
        BOOST_REQUIRE_SMALL(found[i] - expected[i], tolerance);
}

void compare_with_itpp(int size, const char* modulation, bool exact)
{
    constexpr int tones = simd_floats;
    random_problem problem(size, modulation, tones, 0.3F);
    const int bits = size * problem.points.bits();
    std::vector<float> prior(bits * tones), expected(bits * tones);
    for (float& each : prior)
        each = 2 * problem.gaussian().real();
    for (int s = 0; s < size; ++s)
        problem.buffers[s].prior = &prior[s * problem.points.bits() * tones];

    // In IT++ an LLR is a whole number, holds the prior, and is positive for 0.
    itpp_demodulator peer(size, problem.points);
    const itpp::LLR_calc_unit unit(12, 4000, 4);
    peer.set_llrcalc(unit);
    for (int k = 0; k < tones; ++k) {
        itpp::QLLRvec before(bits), after;
        for (int b = 0; b < bits; ++b)
            before(b) = unit.to_qllr(-prior[b * tones + k]);
        peer.demodulate_soft_bits(itpp_matrix(problem.received, 1, k).get_col(0),
                                  itpp_matrix(problem.channel, size, k), problem.noise[0],
                                  before, after,
                                  exact ? itpp::Modulator_ND::FULL_ENUM_LOGMAP
                                        : itpp::Modulator_ND::FULL_ENUM_MAXLOG);
        for (int b = 0; b < bits; ++b)
            expected[b * tones + k] =
                static_cast<float>(unit.to_double(before(b) - after(b)));
    }
    for_each_simd_target([&] {
        problem.run(*make_detector(exact ? "ml:llr=exact" : "ml"));
        require_close(problem.llrs, expected, exact ? 0.05F : 0.005F);
    });
}

void check_rotation(const char* name)
{
    constexpr int size = 3, tones = 2 * simd_floats;
    random_problem given(size, "qam16", tones, 0.1F), turned(size, "qam16", tones, 0.1F);
    tone_grid rotation(size, tones);
    const std::unique_ptr<detector> engine = make_detector(name);
    given.run(*engine);
    for (int call = 0; call < 2; ++call) {
        for (int s = 1; s < size; ++s) { // Stream 0 does not turn.
            given.buffers[s].rotation = rotation.from(s);
            for (int k = 0; k < tones; ++k) {
                rotation.set(s, k, std::polar(1.0F, std::arg(given.gaussian())));
                for (int row = s; row < size * size; row += size)
                    turned.channel.set(row, k,
                                       given.channel.at(row, k) * rotation.at(s, k));
            }
        }
        engine->detect(given.received.from(0), given.buffers.data());
        turned.run(*make_detector(name));
        require_close(given.llrs, turned.llrs, 0.005F);
        for (int s = 0; s < size; ++s)
            for (int k = 0; k < tones; ++k)
                BOOST_REQUIRE_SMALL(
                    std::abs(given.symbols.at(s, k) - turned.symbols.at(s, k)), 1e-4F);
    }
}

constexpr const char* searches[] = { "ml", "ml:llr=exact", "ml:form=direct", "k-best" };

} // namespace

BOOST_AUTO_TEST_CASE(ml_matches_itpp)
{
    for (const bool exact : { false, true }) {
        compare_with_itpp(4, "qpsk", exact);
        compare_with_itpp(4, "qam16", exact);
        compare_with_itpp(2, "qam64", exact);
    }
}

BOOST_AUTO_TEST_CASE(a_rotation_equals_a_turned_channel)
{
    for (const char* name : searches)
        for_each_simd_target([&] { check_rotation(name); });
}

BOOST_AUTO_TEST_CASE(null_buffers_change_nothing_for_the_other_streams)
{
    for (const char* name : searches)
        for_each_simd_target([&] {
            random_problem full(3, "qam16", 16, 0.1F), sparse(3, "qam16", 16, 0.1F);
            const std::vector<float> zeros(64), leaning(64, 2);
            full.buffers[0].prior = full.buffers[1].prior = zeros.data();
            full.buffers[2].prior = sparse.buffers[2].prior = leaning.data();
            sparse.buffers[0].llrs = nullptr;
            full.run(*make_detector(name));
            sparse.run(*make_detector(name));
            std::fill_n(full.llrs.begin(), 64, 0);
            BOOST_TEST(sparse.llrs == full.llrs);
            BOOST_TEST(sparse.buffers[0].squared_error == 0);
            BOOST_TEST(sparse.buffers[1].squared_error > 0);
        });
}

BOOST_AUTO_TEST_CASE(input_that_is_not_finite_gives_finite_llrs)
{
    using limits = std::numeric_limits<float>;
    for (const char* name : searches)
        for (const float bad : { limits::quiet_NaN(), limits::infinity(), limits::max() })
            for_each_simd_target([&] {
                random_problem problem(3, "qam16", 16, 0.1F);
                const std::vector<float> prior(64, bad);
                problem.buffers[1].prior = prior.data();
                problem.received.set(0, 1, bad);
                problem.channel.set(4, 2, bad);
                problem.noise[2] = bad;
                problem.run(*make_detector(name));
                for (const float llr : problem.llrs)
                    BOOST_REQUIRE(std::isfinite(llr));
                BOOST_TEST(std::isfinite(problem.buffers[0].squared_error));
            });
}

} // namespace gr::mimo::dsp
