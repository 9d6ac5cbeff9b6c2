// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/frequency_estimator.h"

#include "base/names.h"
#include "estimation/channel_smoother.h"
#include "estimation/frequency/methods.h"
#include "frame/spread_layout.h"

#include <gnuradio/mimo/dsp/channel_estimator.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

using made = std::unique_ptr<frequency_estimator>;
using gain_law = prior_filter::gain_law;

// Learning costs the cube of the taps for each row, and the other solvers the square.
constexpr int most_learnt_taps = 160;
constexpr int most_solved_taps = 320;
constexpr int most_kept_taps = 128;
constexpr int most_paths = 320;

// Taps on each side of a profile that take up the leakage of fractional delays.
constexpr int leakage_taps = 2;

// Of a fit to fixed taps: too light to bias it, but it bounds what gaps amplify.
constexpr double truncation_loading = 0.01;

class smoothed_estimator : public frequency_estimator
{
public:
    explicit smoothed_estimator(const frame_format& format)
        : d_format(format), d_full(format)
    {
    }

    void prepare(const std::vector<int>& measured) override { smoother_for(measured); }

    float estimate(const std::vector<int>& measured,
                   grid_view link,
                   float error_variance) override
    {
        return smoother_for(measured).smooth(link, error_variance);
    }

private:
    channel_smoother& smoother_for(const std::vector<int>& measured)
    {
        return static_cast<int>(measured.size()) == d_format.used_count()
                   ? d_full
                   : d_partial.try_emplace(measured, d_format, measured).first->second;
    }

    frame_format d_format;
    channel_smoother d_full;
    std::map<std::vector<int>, channel_smoother> d_partial;
};

//! A prior_filter, with a rule for its gains.
class filtering_estimator : public frequency_estimator
{
public:
    using rule = gain_law (*)(const prior_search::result& found, double alpha);

    filtering_estimator(const frame_format& format,
                        const link_knowledge& known,
                        rule gains,
                        double alpha = 0)
        : d_search(format, known), d_gains(gains), d_alpha(alpha)
    {
    }

    void prepare(const std::vector<int>& measured) override
    {
        d_search.prepare(measured);
    }

    float estimate(const std::vector<int>& measured,
                   grid_view link,
                   float error_variance) override
    {
        const prior_search::result found = d_search.find(measured, link, error_variance);
        return d_search.apply(found, d_gains(found, d_alpha), link);
    }

private:
    prior_search d_search;
    rule d_gains;
    double d_alpha;
};

gain_law wiener_gains(const prior_search::result& found, double)
{
    return found.wiener();
}

// A flat prior's eigenvalues are those of Fp' Fp over the number of taps.
gain_law fitting_gains(const prior_search::result& found, double alpha)
{
    return { 1, static_cast<float>(alpha / found.prior.count()) };
}

gain_law transform_gains(const prior_search::result& found, double)
{
    return { 0, 1.0F * found.measured.count() / found.prior.count() };
}

std::optional<double>
optional_real(method_settings& settings, const char* key, double lowest, double highest)
{
    const double value = settings.real(key, NAN, lowest, highest);
    return std::isnan(value) ? std::nullopt : std::optional(value);
}

std::optional<double> read_timing(const frame_format& format, method_settings& settings)
{
    return optional_real(settings, "timing", -format.fft_size(), format.fft_size());
}

link_knowledge read_window(const frame_format& format, method_settings& settings)
{
    link_knowledge known;
    if (const int taps = settings.integer("taps", 0, 1, format.fft_size()); taps > 0)
        known.taps = taps;
    known.timing = read_timing(format, settings);
    return known;
}

link_knowledge read_statistics(const frame_format& format, method_settings& settings)
{
    link_knowledge known = read_window(format, settings);
    known.power = optional_real(settings, "power", 1e-15, 1e15);
    known.noise = optional_real(settings, "noise", 1e-15, 1e15);
    return known;
}

link_knowledge read_profile(const frame_format& format, method_settings& settings)
{
    link_knowledge known = read_statistics(format, settings);
    const std::vector<double> delays = settings.reals("delays", 0, format.fft_size() - 1);
    std::vector<double> powers = settings.reals("powers", 1e-12, 1e12);
    if (powers.empty())
        powers.assign(delays.size(), 1);
    if (powers.size() != delays.size())
        throw std::invalid_argument(
            settings.name() + " has " + std::to_string(delays.size()) + " delays but " +
            std::to_string(powers.size()) + " powers: give one of each per path");
    require_range("the number of delays", delays.size(), 0, most_paths);
    if (!delays.empty())
        known.profile.emplace(delays, powers);
    return known;
}

// Puts a given profile on whole delays, and refuses more taps than `most`.
link_knowledge for_solver(const frame_format& format,
                          const method_settings& settings,
                          link_knowledge known,
                          int most)
{
    int taps = known.taps.value_or(delay_range(format, 1).longest);
    if (known.profile) {
        const std::vector<double>& delays = known.profile->delays;
        const bool whole = std::all_of(delays.begin(), delays.end(), [](double delay) {
            return delay == std::floor(delay);
        });
        const int margin = whole ? 0 : leakage_taps;
        const int first = static_cast<int>(delays.front()) - margin;
        taps = known.taps.value_or(static_cast<int>(std::ceil(delays.back())) + 1 +
                                   margin - first);
        known.profile = known.profile->sampled(first, taps);
    }
    if (taps > most)
        throw std::invalid_argument(
            settings.name() + " would solve for " + std::to_string(taps) +
            " taps, which costs too much: give taps=" + std::to_string(most) +
            " or fewer, or use smoothed or mismatched");
    return known;
}

made smoothed(const frame_format& format, method_settings&)
{
    return std::make_unique<smoothed_estimator>(format);
}

made least_squares(const frame_format& format, method_settings& settings)
{
    const link_knowledge known = read_window(format, settings);
    if (known.taps)
        return std::make_unique<filtering_estimator>(format, known, fitting_gains);
    if (known.timing)
        throw std::invalid_argument("ls has timing but no taps: give both, or neither");
    return make_line_interpolator(format);
}

made linear(const frame_format& format, method_settings&)
{
    return make_line_interpolator(format);
}

made inverse_fft(const frame_format& format, method_settings& settings)
{
    return std::make_unique<filtering_estimator>(format, read_window(format, settings),
                                                 transform_gains);
}

made regularised(const frame_format& format, method_settings& settings)
{
    const link_knowledge known = read_window(format, settings);
    return std::make_unique<filtering_estimator>(format, known, fitting_gains,
                                                 settings.real("alpha", 0.1, 0, 1e6));
}

made downsampled(const frame_format& format, method_settings& settings)
{
    // As many taps may go as the guard bands take of the tones.
    const tone_set used(format);
    const int guard = format.fft_size() - (used.tones.back() - used.tones.front() + 1);
    const int fitting = guard > 0 ? (format.fft_size() + guard - 1) / guard : 0;
    link_knowledge known = read_window(format, settings);
    const int drop = settings.integer("drop", fitting, 2, format.fft_size());
    known.shape = [drop](int taps) { return delay_prior::flat(taps, drop); };
    return std::make_unique<filtering_estimator>(format, known, fitting_gains);
}

made mmse(const frame_format& format, method_settings& settings)
{
    link_knowledge known = read_profile(format, settings);
    if (!known.profile)
        return make_tap_solver(
            format, for_solver(format, settings, known, most_learnt_taps),
            tap_solver::learning, settings.integer("rounds", 3, 0, 20));
    if (known.taps)
        throw std::invalid_argument("mmse has both delays and taps: give one of them");
    known.fractional_timing = true;
    return std::make_unique<filtering_estimator>(format, known, wiener_gains);
}

made mismatched(const frame_format& format, method_settings& settings)
{
    return std::make_unique<filtering_estimator>(
        format, read_statistics(format, settings), wiener_gains);
}

made exponential(const frame_format& format, method_settings& settings)
{
    link_knowledge known = read_statistics(format, settings);
    known.shape = delay_prior::exponential;
    return std::make_unique<filtering_estimator>(format, known, wiener_gains);
}

made simplified(const frame_format& format, method_settings& settings)
{
    const link_knowledge known =
        for_solver(format, settings, read_profile(format, settings), most_solved_taps);
    return make_tap_solver(format, known, tap_solver::simplified,
                           settings.integer("captured", 11, 0, 64));
}

made gauss_seidel(const frame_format& format, method_settings& settings)
{
    const link_knowledge known =
        for_solver(format, settings, read_profile(format, settings), most_solved_taps);
    const int sweeps = settings.integer("sweeps", 5, 1, 1000);
    return make_tap_solver(
        format, known, tap_solver::gauss_seidel, sweeps,
        settings.integer("cold_sweeps", std::max(50, sweeps), 1, 1000));
}

made kept_taps(const frame_format& format, method_settings& settings)
{
    enum { threshold, strongest, first, ends };
    const int select =
        settings.choice("select", { "threshold", "strongest", "first", "ends" });
    const int longest = delay_range(format, 1).longest;
    if (select == threshold || select == strongest) {
        const int keep = settings.integer("keep", std::min(longest, most_kept_taps), 1,
                                          most_kept_taps);
        return make_tap_selector(
            format, keep,
            select == strongest ? 0 : settings.real("threshold", 5, 0, 1e6));
    }

    link_knowledge known;
    known.taps = settings.integer("keep", longest, 1, format.fft_size());
    known.timing = select == ends ? std::optional<double>(-(*known.taps / 2))
                                  : read_timing(format, settings);
    return std::make_unique<filtering_estimator>(format, known, fitting_gains,
                                                 truncation_loading);
}

struct entry {
    const char* name;
    made (*make)(const frame_format&, method_settings&);
};

constexpr entry estimators[] = {
    { "smoothed", smoothed },
    { "ls", least_squares },
    { "linear", linear },
    { "ifft", inverse_fft },
    { "regularised", regularised },
    { "downsampled", downsampled },
    { "mmse", mmse },
    { "mismatched", mismatched },
    { "exponential", exponential },
    { "simplified", simplified },
    { "gauss-seidel", gauss_seidel },
    { "taps", kept_taps },
    { "data-aided", smoothed }, // channel_estimator runs data_aided_estimator on top.
};

} // namespace

const std::vector<std::string>& estimator_names()
{
    static const std::vector<std::string> names = names_in(estimators);
    return names;
}

std::unique_ptr<frequency_estimator> make_frequency_estimator(const frame_format& format,
                                                              method_settings& settings)
{
    return estimators[index_of(estimator_names(), settings.name(), "estimator")].make(
        require_ofdm(format, "an estimator across tones"), settings);
}

std::unique_ptr<frequency_estimator> make_frequency_estimator(const frame_format& format,
                                                              const std::string& name)
{
    method_settings settings(name);
    made estimator = make_frequency_estimator(format, settings);
    settings.finish();
    return estimator;
}

} // namespace gr::mimo::dsp
