// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/channel.h>
#include <gnuradio/mimo/dsp/frame_format.h>
#include <gnuradio/mimo/dsp/gaussian_noise.h>

#include "base/names.h"
#include "channel/hardware.h"
#include "channel/multipath.h"
#include "channel/user_path.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

constexpr int block = user_path::max_block;

const channel_options& with_checked_counts(const channel_options& options)
{
    require_range("tx_antennas", options.tx_antennas, 1, max_streams);
    require_range("users", options.users, 1, max_channel_inputs);
    require_range("users times tx_antennas", options.users * options.tx_antennas, 1,
                  max_channel_inputs);
    require_range("rx_antennas", options.rx_antennas, 1, max_rx_antennas);
    require_range("backoff_db", options.backoff_db, -200, 200);
    return options;
}

template <class T>
std::vector<T>
one_each(const char* field, const std::vector<T>& values, size_t count, const char* owner)
{
    if (values.size() == 1)
        return std::vector<T>(count, values[0]);
    if (values.size() != count)
        throw std::invalid_argument(std::string(field) + " has " +
                                    std::to_string(values.size()) +
                                    " values: give one, or one per " + owner + " (" +
                                    std::to_string(count) + ")");
    return values;
}

} // namespace

std::vector<int> symbol_lengths(const frame_format& format)
{
    std::vector<int> lengths;
    for (const lead_symbol& symbol : format.lead())
        lengths.push_back(symbol.length);
    lengths.push_back(format.symbol_length());
    return lengths;
}

struct channel::state {
    explicit state(const channel_options& given)
        : options(with_checked_counts(given)),
          inputs(options.users * options.tx_antennas),
          radios(options),
          paths(options),
          early_taps(paths.model().profile().early_taps),
          users(options.users, user_path(options.tx_antennas)),
          tails(options.rx_antennas)
    {
        seed_noise();
    }

    std::vector<double> per_user(const char* field,
                                 const std::vector<double>& values,
                                 double lowest,
                                 double highest) const
    {
        for (const double value : values)
            require_range(field, value, lowest, highest);
        return one_each(field, values, users.size(), "user");
    }

    void seed_noise()
    {
        noise.clear();
        for (int rx = 0; rx < options.rx_antennas; ++rx)
            noise.emplace_back(options.seed, bursts * max_rx_antennas + rx);
    }

    void update_gains()
    {
        if (paths.model().tap_count() != tap_count) {
            tap_count = paths.model().tap_count();
            arriving.reset(inputs, block + tap_count - 1 + simd_floats);
        }
        signal_power = 0;
        std::vector<float> gains;
        for (int input = 0; input < inputs; ++input) {
            const double gain_db = options.gain_db[input / options.tx_antennas];
            signal_power += paths.model().mean_gain(input) *
                            std::pow(10, (gain_db - options.backoff_db) / 10);
            gains.push_back(static_cast<float>(std::pow(10, gain_db / 20)));
        }
        paths.set_input_gains(gains);
    }

    void clear_history()
    {
        for (int input = 0; input < inputs; ++input) {
            std::fill_n(arriving.from(input).re(), tap_count - 1, 0.0F);
            std::fill_n(arriving.from(input).im(), tap_count - 1, 0.0F);
        }
    }

    double noise_variance() const
    {
        return signal_power * std::pow(10, -options.snr_db / 10);
    }

    int64_t output_time() const { return std::max<int64_t>(now - early_taps, 0); }

    //! When the next input sample leaves, by the mean of the users' clocks.
    double input_time() const { return anchor_time + since_anchor / mean_rate; }

    void anchor_at(double time)
    {
        anchor_time = time;
        since_anchor = 0;
    }

    //! Output before this time can be changed neither by more input nor by a new burst.
    int64_t ready_until() const
    {
        const auto next_input = static_cast<int64_t>(input_time());
        int64_t time = next_input;
        for (const user_path& user : users)
            time = std::min({ time, user.ready_until(), next_input - user.reach() });
        return time;
    }

    int64_t silent_from() const
    {
        int64_t time = now + static_cast<int64_t>(tails[0].size());
        for (const user_path& user : users)
            time = std::max(time, user.silent_from() + tap_count - 1);
        return time;
    }

    //! Adds the users' signals from `now` until `end` to the output, from index `first`.
    void add_signal(int64_t end, antenna_samples& output, size_t first)
    {
        const int history = tap_count - 1;
        for (int64_t time = now; time < end; time += block) {
            const auto count = static_cast<int>(std::min<int64_t>(block, end - time));
            for (int user = 0; user < options.users; ++user)
                users[user].render(time, count, arriving.from(0),
                                   user * options.tx_antennas, history);
            paths.filter(arriving.from(0), time - early_taps, count, output,
                         first + (time - now));
            for (int input = 0; input < inputs; ++input)
                for (float* row :
                     { arriving.from(input).re(), arriving.from(input).im() })
                    std::copy(row + count, row + count + history, row);
        }
    }

    void emit(antenna_samples& output)
    {
        const int64_t end = ready_until();
        if (end <= now)
            return;
        const size_t count = end - now, first = output[0].size();
        const auto from_tail = static_cast<ptrdiff_t>(std::min(count, tails[0].size()));
        for (int rx = 0; rx < options.rx_antennas; ++rx) {
            output[rx].resize(first + count);
            for (ptrdiff_t n = 0; n < from_tail; ++n)
                output[rx][first + n] += tails[rx][n];
            tails[rx].erase(tails[rx].begin(), tails[rx].begin() + from_tail);
        }
        add_signal(end, output, first);
        radios.add_phase_noise(output, first);
        if (const double variance = noise_variance(); variance > 0)
            for (int rx = 0; rx < options.rx_antennas; ++rx)
                noise[rx].add(&output[rx][first], count, variance);
        radios.unbalance(output, first);
        const auto early = std::clamp<int64_t>(early_taps - now, 0, end - now);
        for (int rx = 0; rx < options.rx_antennas; ++rx) {
            std::vector<cf32>& samples = output[rx];
            if (const cf32 dc = options.dc[rx]; dc != cf32{})
                for (size_t n = first; n < samples.size(); ++n)
                    samples[n] += dc;
            const auto begin = samples.begin() + static_cast<ptrdiff_t>(first);
            samples.erase(begin, begin + early);
        }
        now = end;
    }

    channel_options options;
    int inputs;
    hardware radios;
    multipath paths;
    //! The filter is causal and lags by this much, so its first samples are dropped.
    int early_taps;
    std::vector<user_path> users;
    std::vector<gaussian_noise> noise;
    uint64_t bursts = 0;
    uint64_t draws = 0;

    int tap_count = 0;
    double signal_power = 0;

    int64_t now = 0; //!< The time of the next sample into the filter.
    double anchor_time = 0;
    int64_t since_anchor = 0; //!< Input samples.
    double mean_rate = 1;

    tone_grid arriving;    //!< A row per input: the taps' history, then a block.
    antenna_samples tails; //!< What earlier bursts add to the output from `now` on.
};

channel::channel(const channel_options& options)
    : d_state(std::make_unique<state>(options))
{
    set_snr_db(options.snr_db);
    set_frequency_offset(options.frequency_offset);
    set_clock_ppm(options.clock_ppm);
    set_delay(options.delay);
    set_gain_db(options.gain_db);
    set_dc(options.dc);
}

channel::channel(channel&&) noexcept = default;
channel& channel::operator=(channel&&) noexcept = default;
channel::~channel() = default;

void channel::push(const cf32* const* inputs, size_t count, antenna_samples& output)
{
    state& s = *d_state;
    output.resize(s.options.rx_antennas);
    // In pieces, so that a long input is worked on in the cache.
    for (size_t done = 0; done < count; done += block) {
        const size_t step = std::min<size_t>(block, count - done);
        const cf32* piece[max_channel_inputs] = {};
        for (int input = 0; inputs && input < s.inputs; ++input)
            piece[input] = inputs[input]
                               ? s.radios.amplify(input, inputs[input] + done, step)
                               : nullptr;
        for (int user = 0; user < s.options.users; ++user)
            s.users[user].push(piece + user * s.options.tx_antennas, step);
        s.since_anchor += static_cast<int64_t>(step);
        s.emit(output);
    }
}

void channel::flush(antenna_samples& output)
{
    output.resize(d_state->options.rx_antennas);
    const int64_t end = d_state->silent_from();
    while (d_state->now < end)
        push(nullptr, end - d_state->now, output);
}

void channel::start_burst()
{
    state& s = *d_state;
    const int64_t end = s.silent_from();
    for (auto& tail : s.tails)
        tail.resize(end - s.now);
    s.add_signal(end, s.tails, 0);
    s.clear_history();

    // Without a clock offset, bursts stay on the sample grid and need no interpolation.
    s.anchor_at(s.mean_rate == 1 ? std::ceil(s.input_time()) : s.input_time());
    for (user_path& user : s.users)
        user.restart(s.anchor_time);

    const auto start = static_cast<int64_t>(std::ceil(s.anchor_time));
    s.paths.start_burst(start);
    if (!s.options.hold_fading)
        s.paths.draw(s.bursts > 0 ? ++s.draws : s.draws, start);
    s.radios.start_burst(++s.bursts);
    s.seed_noise();
}

void channel::redraw() { d_state->paths.draw(++d_state->draws, d_state->output_time()); }

void channel::reseed_fading(uint64_t seed)
{
    d_state->paths.set_seed(seed);
    d_state->draws = 0;
    d_state->paths.draw(0, d_state->output_time());
}

void channel::set_snr_db(double snr_db)
{
    if (snr_db != std::numeric_limits<double>::infinity())
        require_range("snr_db", snr_db, -100, 1000);
    d_state->options.snr_db = snr_db;
}

void channel::set_matrix(const std::vector<cf32>& matrix)
{
    d_state->paths.set_matrix(matrix);
    d_state->options.matrix = matrix;
    d_state->update_gains();
}

void channel::set_doppler(double cycles_per_sample)
{
    d_state->paths.set_doppler(d_state->output_time(), cycles_per_sample);
    d_state->options.doppler = cycles_per_sample;
}

void channel::set_frequency_offset(const std::vector<double>& cycles_per_sample)
{
    state& s = *d_state;
    s.options.frequency_offset =
        s.per_user("frequency_offset (cycles per sample)", cycles_per_sample, -0.5, 0.5);
    for (int user = 0; user < s.options.users; ++user)
        s.users[user].set_frequency_offset(s.now, s.options.frequency_offset[user]);
}

void channel::set_clock_ppm(const std::vector<double>& clock_ppm)
{
    state& s = *d_state;
    const auto& ppm = s.options.clock_ppm = s.per_user("clock_ppm", clock_ppm, -1e4, 1e4);
    for (int user = 0; user < s.options.users; ++user)
        s.users[user].set_clock_ppm(s.now, ppm[user]);
    s.anchor_at(s.input_time());
    s.mean_rate =
        1 + std::accumulate(ppm.begin(), ppm.end(), 0.0) * 1e-6 / s.options.users;
}

void channel::set_delay(const std::vector<double>& samples)
{
    state& s = *d_state;
    s.options.delay = s.per_user("delay", samples, 0, 65536);
    for (int user = 0; user < s.options.users; ++user)
        s.users[user].set_delay(s.options.delay[user]);
}

void channel::set_gain_db(const std::vector<double>& gain_db)
{
    d_state->options.gain_db = d_state->per_user("gain_db", gain_db, -200, 200);
    d_state->update_gains();
}

void channel::set_dc(const std::vector<cf32>& dc)
{
    for (const cf32 value : dc)
        require_range("the magnitude of dc", std::abs(value), 0, 1e10);
    d_state->options.dc =
        one_each("dc", dc, d_state->options.rx_antennas, "receive antenna");
}

std::vector<cf32> channel::taps() const
{
    return taps_at(static_cast<double>(d_state->output_time()));
}

std::vector<cf32> channel::taps_at(double time) const
{
    require_range("time", time, -1e15, 1e15);
    return d_state->paths.taps_at(time);
}

int channel::early_taps() const { return d_state->early_taps; }
int channel::tap_count() const { return d_state->tap_count; }
int channel::inputs() const { return d_state->inputs; }
double channel::signal_power() const { return d_state->signal_power; }
double channel::noise_variance() const { return d_state->noise_variance(); }
const channel_options& channel::options() const { return d_state->options; }

} // namespace gr::mimo::dsp
