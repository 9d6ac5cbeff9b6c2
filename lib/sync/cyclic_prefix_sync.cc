// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/cyclic_prefix_sync.h>

#include "base/names.h"
#include "sync/cyclic_prefix_drift_search.h"
#include "sync/cyclic_prefix_kernels.h"
#include "sync/cyclic_prefix_likelihood.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

namespace gr::mimo::dsp {
namespace {

constexpr int max_pattern = 64;
constexpr int max_average = 65536;
//! The estimates are renewed after each hop of at most this many symbols, or one pattern.
constexpr int max_hop_symbols = 16;
//! DC and clock are averaged over at least this many symbols.
constexpr int slow_average = 256;
//! Symbols follow each other exactly until the timing is this many samples away.
constexpr double timing_hysteresis = 0.75;
constexpr double max_cfo = 0.75;

uint32_t phase_word(double turns)
{
    return static_cast<uint32_t>(std::llround(std::remainder(turns, 1.0) * 0x1p32));
}

} // namespace

/*! The stream is cut into periods of the pattern, which slide with the measured clock, so
 *  that the likelihood's peak stands still. A hop is the periods between two estimates.
 */
struct cyclic_prefix_sync::stream {
    explicit stream(const cyclic_prefix_options& options)
        : fft_size(options.fft_size),
          prefixes(options.cyclic_prefix),
          pattern(static_cast<int>(prefixes.size())),
          advance(*std::min_element(prefixes.begin(), prefixes.end()) / 2),
          likelihood(fft_size, prefixes),
          drift_search(fft_size, prefixes),
          period(likelihood.period()),
          symbol_length(static_cast<double>(period) / pattern),
          input(options.rx_antennas),
          dc(options.rx_antennas),
          window(padded(fft_size))
    {
    }

    int64_t received() const { return first + static_cast<int64_t>(input[0].size()); }
    double step() const { return period * (1 + stretch); }

    int hop_periods(int average) const
    {
        return std::max(1,
                        std::min(average / max_hop_symbols, max_hop_symbols) / pattern);
    }

    //! How far the next hop reads.
    int64_t needed(int average) const
    {
        const double last = origin + (hop_periods(average) - 1) * step();
        return std::llround(last) + period + fft_size + simd_floats;
    }

    //! Adds a hop to the likelihood. False if it was silent.
    bool fold(int average)
    {
        const int periods = hop_periods(average),
                  antennas = static_cast<int>(input.size());
        cf32 means[max_rx_antennas];
        for (int antenna = 0; antenna < antennas; ++antenna)
            means[antenna] =
                usable_mean(&input[antenna][std::llround(origin) - first],
                            static_cast<int>(periods * period / (1 + max_stretch)));

        const double symbols = periods * pattern;
        hop.sums.reset(2, period);
        hop.squares = 0;
        hop.periods = periods;
        hop.centre = origin + (periods - 1) * step() / 2;
        hop.keep = std::max(0.0, 1 - symbols / average);
        double hop_rounding = 0;
        for (int n = 0; n < periods; ++n) {
            const double exact = origin + n * step();
            const cf32* samples[max_rx_antennas];
            for (int antenna = 0; antenna < antennas; ++antenna)
                samples[antenna] = &input[antenna][std::llround(exact) - first];
            hop.squares += add_lag_products(samples, means, antennas, fft_size, period,
                                            hop.sums.from(0));
            hop_rounding += (std::round(exact) - exact) / periods;
        }
        origin += periods * step();

        const double weight = likelihood.add(hop.sums.from(0), hop.squares, hop.keep);
        if (weight == 0)
            return false;
        rounding += (hop_rounding - rounding) * likelihood.latest_share();
        dc_weight = dc_weight * (1 - symbols / std::max(average, slow_average)) + weight;
        for (int antenna = 0; antenna < antennas; ++antenna)
            dc[antenna] +=
                (means[antenna] - dc[antenna]) * static_cast<float>(weight / dc_weight);
        return true;
    }

    void acquire_drift()
    {
        if (auto found = drift_search.add(hop, origin, stretch, estimate.locked)) {
            stretch = found->stretch;
            likelihood = std::move(found->likelihood);
            rounding = 0;
            estimate.locked = false;
        }
    }

    void track(int average)
    {
        const cyclic_prefix_likelihood::peak peak = likelihood.search();
        const double moved =
            std::remainder(peak.position + rounding - timing, symbol_length);
        const bool continues = estimate.locked && peak.significant;
        timing = peak.position + rounding;

        // With the average's lag, this gain makes a second-order loop of damping 0.7.
        if (continues && std::abs(moved) <= prefixes[0]) {
            stretch += moved / (2 * std::max(average, slow_average) * symbol_length);
            stretch = std::clamp(stretch, -max_stretch, max_stretch);
        }
        const double nearest = peak.cfo + std::round(estimate.cfo - peak.cfo);
        estimate.cfo = continues && std::abs(nearest) <= max_cfo ? nearest : peak.cfo;
        estimate.clock_ppm = (1 / (1 + stretch) - 1) * 1e6;
        estimate.correlation = peak.correlation;
        estimate.locked = peak.significant;
    }

    //! Cuts out the symbols after the last one whose windows end by `end`.
    void cut_symbols(int64_t end, bool remove_dc, synced_symbols& output)
    {
        const double earliest =
            last_start ? *last_start + symbol_length / 2 : advance - 0.5;
        double boundary = origin + timing;
        boundary -= std::ceil((boundary - earliest) / step()) * step();
        for (int index = 0;; index = (index + 1) % pattern) {
            const double exact = boundary + prefixes[index] * (1 + stretch);
            boundary = exact + fft_size * (1 + stretch);
            int64_t start = std::llround(exact);
            if (last_start) {
                const int64_t following = *last_start + fft_size + prefixes[index];
                if (std::abs(exact - following) < timing_hysteresis)
                    start = following;
            }
            if (exact < earliest || start - advance < first)
                continue;
            if (start - advance + fft_size > end)
                return;
            cut(start, remove_dc, output);
            output.symbols.push_back({ start, index, estimate });
        }
    }

    //! The window begins in the middle of the prefix, safe from early and late echoes,
    //! and is rotated to look as if it began at `start`.
    void cut(int64_t start, bool remove_dc, synced_symbols& output)
    {
        const double turns_per_sample = -estimate.cfo / fft_size;
        turns += turns_per_sample * static_cast<double>(start - last_start.value_or(0));
        turns = std::remainder(turns, 1.0);
        last_start = start;
        for (size_t antenna = 0; antenna < input.size(); ++antenna) {
            remove_offsets(&input[antenna][start - advance - first], fft_size,
                           remove_dc ? dc[antenna] : cf32{},
                           phase_word(turns - advance * turns_per_sample),
                           phase_word(turns_per_sample), window.data());
            auto& samples = output.samples[antenna];
            samples.insert(samples.end(), window.data() + advance,
                           window.data() + fft_size);
            samples.insert(samples.end(), window.data(), window.data() + advance);
        }
    }

    void drop_old_input()
    {
        const int64_t unused = std::llround(origin) - 3 * fft_size - first;
        if (unused <= 0)
            return;
        for (auto& samples : input)
            samples.erase(samples.begin(), samples.begin() + unused);
        first += unused;
    }

    const int fft_size;
    const std::vector<int> prefixes;
    const int pattern;
    const int advance;
    cyclic_prefix_likelihood likelihood;
    cyclic_prefix_drift_search drift_search;
    const int period;
    const double symbol_length;

    std::vector<std::vector<cf32>> input;
    int64_t first = 0; //!< The index of input's first sample.

    double origin = 0;   //!< Where the next period begins.
    double stretch = 0;  //!< How much longer than nominal a period is, relatively.
    double rounding = 0; //!< The average distance from origins to the samples used.
    double timing = 0;   //!< From an origin to the pattern's first prefix.
    cyclic_prefix_estimate estimate;
    std::vector<cf32> dc;
    double dc_weight = 0;

    std::optional<int64_t> last_start;
    double turns = 0; //!< The correction's phase at last_start.

    cyclic_prefix_drift_search::hop hop;
    std::vector<cf32> window;
};

cyclic_prefix_sync::cyclic_prefix_sync(const cyclic_prefix_options& options)
    : d_options(options)
{
    require_range("fft_size", options.fft_size, min_fft_size, max_fft_size);
    require_range("the number of lengths in cyclic_prefix",
                  static_cast<double>(options.cyclic_prefix.size()), 1, max_pattern);
    const int longest = options.fft_size / 2;
    for (const int prefix : options.cyclic_prefix)
        require_range("cyclic_prefix", prefix, 1, longest);
    require_range("rx_antennas", options.rx_antennas, 1, max_rx_antennas);
    set_average(options.average);
    d_stream = std::make_unique<stream>(options);
}

cyclic_prefix_sync::cyclic_prefix_sync(cyclic_prefix_sync&&) noexcept = default;
cyclic_prefix_sync&
cyclic_prefix_sync::operator=(cyclic_prefix_sync&&) noexcept = default;
cyclic_prefix_sync::~cyclic_prefix_sync() = default;

void cyclic_prefix_sync::push(const cf32* const* antennas,
                              size_t count,
                              synced_symbols& output)
{
    stream& s = *d_stream;
    output.samples.resize(s.input.size());
    // A hop at a time, so that a long input is worked on in the cache.
    for (size_t done = 0; done < count;) {
        const int64_t missing = s.needed(d_options.average) - s.received();
        const size_t step = std::min<size_t>(count - done, std::max<int64_t>(missing, 0));
        for (size_t antenna = 0; antenna < s.input.size(); ++antenna)
            s.input[antenna].insert(s.input[antenna].end(), antennas[antenna] + done,
                                    antennas[antenna] + done + step);
        done += step;
        if (static_cast<int64_t>(step) >= missing)
            process(output, s.received());
    }
}

void cyclic_prefix_sync::flush(synced_symbols& output)
{
    stream& s = *d_stream;
    output.samples.resize(s.input.size());
    const int64_t end = s.received();
    while (std::llround(s.origin) < end) {
        const int64_t size =
            std::max(s.needed(d_options.average), s.received()) - s.first;
        for (auto& samples : s.input)
            samples.resize(size, std::numeric_limits<float>::quiet_NaN());
        process(output, end);
    }
    d_stream = std::make_unique<stream>(d_options);
}

void cyclic_prefix_sync::set_average(int symbols)
{
    require_range("average", symbols, 1, max_average);
    d_options.average = symbols;
}

void cyclic_prefix_sync::process(synced_symbols& output, int64_t end)
{
    stream& s = *d_stream;
    const bool only_padding = std::llround(s.origin) + s.fft_size >= end;
    const bool heard = s.fold(d_options.average);
    s.acquire_drift();
    if (heard) {
        s.track(d_options.average);
    } else if (!only_padding) {
        s.estimate.correlation = 0;
        s.estimate.locked = false;
    }
    d_estimate = s.estimate;
    s.cut_symbols(std::min<int64_t>(end, std::llround(s.origin)), d_options.remove_dc,
                  output);
    s.drop_old_input();
}

} // namespace gr::mimo::dsp
