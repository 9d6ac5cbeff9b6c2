// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/row_ops.h"
#include "estimation/time/tap_predictor.h"
#include "estimation/time/tap_transform.h"

#include <boost/test/unit_test.hpp>

#include <numeric>
#include <random>

using namespace gr::mimo::dsp;

namespace {

constexpr int taps = 19;

std::unique_ptr<tap_predictor> named(const std::string& text)
{
    method_settings settings(text);
    auto made = make_tap_predictor(settings.name(), settings);
    settings.finish();
    return made;
}

// The settled error in dB on taps of unit power with Jakes' spectrum.
double error_db(tap_predictor& predictor, double doppler, float noise)
{
    constexpr int waves = 24, steps = 1500, settling = 300;
    std::mt19937 random(1);
    std::uniform_real_distribution<double> angle(0, 2 * pi);
    std::normal_distribution<float> gaussian(0, std::sqrt(noise / 2));
    std::vector<cf64> values, turns;
    for (int i = 0; i < taps * waves; ++i) {
        values.push_back(std::polar(1 / std::sqrt(waves), angle(random)));
        turns.push_back(std::polar(1.0, 2 * pi * doppler * std::cos(angle(random))));
    }
    tone_grid rows(1, taps);
    predictor.start(taps, doppler);
    double error = 0;
    for (int n = 0; n < steps; ++n) {
        for (int tap = 0; tap < taps; ++tap) {
            cf64 truth = 0;
            for (int i = tap * waves; i < (tap + 1) * waves; ++i)
                truth += values[i] *= turns[i];
            error += n < settling ? 0 : std::norm(cf32(truth) - rows.at(0, tap));
            rows.set(0, tap, cf32(truth) + cf32{ gaussian(random), gaussian(random) });
        }
        predictor.predict(rows.from(0), noise, rows.from(0));
    }
    return 10 * std::log10(error / (taps * (steps - settling)));
}

// The same for the best two coefficients, by Cramer's rule.
double best_of_two_db(double doppler, double noise)
{
    const double r0 = 1 + noise, r1 = j0(2 * pi * doppler), r2 = j0(4 * pi * doppler);
    return 10 * std::log10(1 - (r0 * (r1 * r1 + r2 * r2) - 2 * r1 * r1 * r2) /
                                   (r0 * r0 - r1 * r1));
}

tone_grid path(const frame_format& format, double delay)
{
    tone_grid response(1, format.used_count());
    for (int k = 0; k < format.used_count(); ++k)
        response.set(0, k,
                     cf32(std::polar(1.0, -2 * pi * format.grid_tones()[k] * delay /
                                              format.fft_size())));
    return response;
}

} // namespace

BOOST_AUTO_TEST_CASE(two_coefficients_come_near_the_best)
{
    for (const auto& [name, allowed_db] : std::vector<std::pair<std::string, double>>{
             { "wiener:order=2", 0.3 },
             { "robust:order=2", 2 },
             { "burg:order=2,window=256", 0.5 },
             { "rls:order=2,forgetting=0.98", 0.7 },
             { "rls:order=2,average=ensemble", 0.5 },
             { "kalman", 1.5 } })
        for (const auto& [doppler, noise] : { std::pair{ 0.05, 1e-3F }, { 0.01, 1e-6F } })
            BOOST_TEST_CONTEXT(name << " at " << doppler)
            {
                const double excess = error_db(*named(name), doppler, noise) -
                                      best_of_two_db(doppler, noise);
                BOOST_TEST(excess < allowed_db);
                BOOST_TEST((excess > -1 || name == "kalman"));
            }
}

BOOST_AUTO_TEST_CASE(holding_follows_bessel_and_nlms_beats_it)
{
    const double held_db = 10 * std::log10(2 - 2 * j0(2 * pi * 0.05) + 1e-3);
    for (const char* name : { "hold", "kalman:order=1", "wiener:order=1" })
        BOOST_TEST(std::abs(error_db(*named(name), 0.05, 1e-3F) - held_db) < 0.3);
    BOOST_TEST(error_db(*named("nlms"), 0.05, 1e-3F) < held_db - 5);
}

BOOST_AUTO_TEST_CASE(fixed_coefficients_are_conjugated_and_wait_for_their_rows)
{
    const auto predictor = make_fixed_predictor({ { 0, 2 }, { -1, 0 } });
    predictor->start(1, 0);
    tone_grid rows(1, 1);
    for (int n = 1; n < 9; ++n) {
        rows.set(0, 0, 1.0F * n);
        predictor->predict(rows.from(0), 0, rows.from(0));
        BOOST_TEST(rows.at(0, 0) == (n == 1 ? cf32(1) : cf32(1 - n, -2 * n)));
    }
}

BOOST_AUTO_TEST_CASE(silence_and_a_steady_tap_without_noise_are_predicted)
{
    for (const std::string& name : tap_predictor_names())
        for (const float value : { 0.0F, 1e-6F, 1e6F }) {
            const auto predictor = named(name);
            predictor->start(taps, 0);
            tone_grid rows(2, taps);
            rows.set(0, 3, value);
            for (int n = 0; n < 3000; ++n)
                predictor->predict(rows.from(0), 0, rows.from(1));
            row::add_scaled(rows.from(0), -1, taps, rows.from(1));
            BOOST_TEST_INFO(name << " of " << value);
            BOOST_TEST(row::energy(rows.from(1), taps) <= 1e-5F * value * value);
        }
}

BOOST_AUTO_TEST_CASE(a_full_band_has_the_taps_of_the_dft)
{
    format_spec spec;
    spec.data_tones.emplace(64);
    std::iota(spec.data_tones->begin(), spec.data_tones->end(), -32);
    spec.pilot_tones.emplace();
    const frame_format format(spec);
    const auto transform = tap_transform::for_samples(format, -2, 12);
    BOOST_REQUIRE(transform.taps() == 12);
    tone_grid found(1, 12);
    transform.to_taps(path(format, 5).from(0), found.from(0));
    for (int tap = 0; tap < 12; ++tap)
        BOOST_TEST(std::abs(std::abs(found.at(0, tap)) - (tap == 7 ? 8 : 0)) < 1e-3);
}

BOOST_AUTO_TEST_CASE(fractional_delays_survive_guard_bands)
{
    for (const int size : { 64, 512 }) {
        format_spec spec;
        spec.fft_size = size;
        const frame_format format(spec);
        const int tones = format.used_count();
        const auto transform = tap_transform::for_delays(format, -2, size / 4.0);
        BOOST_TEST(transform.taps() < tones / 4 + 11);
        tone_grid found(1, transform.taps()), back(1, tones);
        for (double delay = -1.7; delay < size / 4.0 - 0.3; delay += 0.77) {
            const tone_grid response = path(format, delay);
            transform.to_taps(response.from(0), found.from(0));
            transform.to_tones(found.from(0), back.from(0));
            row::add_scaled(response.from(0), -1, tones, back.from(0));
            BOOST_TEST(row::energy(back.from(0), tones) < 3e-4 * tones);
        }
    }
}

BOOST_AUTO_TEST_CASE(selection_keeps_the_strongest)
{
    tone_grid values(1, 4);
    std::fill_n(values.from(0).re(), 4, 1.0F);
    const float power[] = { 3, 1, 2, 4 };
    keep_strongest_taps(power, 4, 2, values.from(0));
    for (int tap = 0; tap < 4; ++tap)
        BOOST_TEST(values.at(0, tap).real() == (power[tap] > 2));
}
