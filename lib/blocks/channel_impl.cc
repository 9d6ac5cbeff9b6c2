// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/channel.h>

#include "base/names.h"
#include "burst_aligner.h"
#include "scheduling.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <mutex>

namespace gr::mimo {
namespace {

using clock = burst_aligner::clock;
using seconds = std::chrono::duration<double>;

//! A pause shorter than this is the scheduler's, and gets no noise.
constexpr int idle_tick_ms = 10;
//! Noise that follows a burst's tail at once, whatever the sample rate.
constexpr size_t trailing_samples = 4096;
//! Noise that a slow reader has not taken in time is not owed beyond this.
constexpr double max_owed_s = 0.05;

class channel_impl : public channel
{
public:
    channel_impl(dsp::channel core,
                 double samp_rate,
                 const std::string& length_tag,
                 bool fill_idle,
                 double user_wait_s)
        : gr::block("mimo_channel",
                    streams(core.inputs()),
                    streams(core.options().rx_antennas)),
          d_core(std::move(core)),
          d_antennas(d_core.options().tx_antennas),
          d_samp_rate(samp_rate),
          d_length_key(length_tag.empty() ? pmt::PMT_NIL : pmt::intern(length_tag)),
          d_fill_idle(fill_idle),
          d_aligner(d_core.options().users,
                    std::chrono::duration_cast<clock::duration>(seconds(user_wait_s))),
          d_offers(d_core.options().users),
          d_pending(d_core.options().rx_antennas)
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_in(pmt::mp("redraw"));
        set_msg_handler(pmt::mp("redraw"), [this](const pmt::pmt_t&) { redraw(); });
    }

    void set_snr_db(double snr_db) override
    {
        const std::lock_guard lock(d_mutex);
        d_core.set_snr_db(snr_db);
    }
    void set_matrix(const std::vector<gr_complex>& matrix) override
    {
        const std::lock_guard lock(d_mutex);
        d_core.set_matrix(matrix);
    }
    void set_cfo_hz(const std::vector<double>& cfo_hz) override
    {
        std::vector<double> cycles_per_sample = cfo_hz;
        for (double& offset : cycles_per_sample) {
            dsp::require_range("cfo_hz", offset, -d_samp_rate / 2, d_samp_rate / 2);
            offset /= d_samp_rate;
        }
        const std::lock_guard lock(d_mutex);
        d_core.set_frequency_offset(cycles_per_sample);
    }
    void set_doppler_hz(double doppler_hz) override
    {
        dsp::require_range("doppler_hz", doppler_hz, 0, dsp::max_doppler * d_samp_rate);
        const std::lock_guard lock(d_mutex);
        d_core.set_doppler(std::min(doppler_hz / d_samp_rate, dsp::max_doppler));
    }
    void set_clock_ppm(const std::vector<double>& clock_ppm) override
    {
        const std::lock_guard lock(d_mutex);
        d_core.set_clock_ppm(clock_ppm);
    }
    void set_delay(const std::vector<double>& samples) override
    {
        const std::lock_guard lock(d_mutex);
        d_core.set_delay(samples);
    }
    void set_gain_db(const std::vector<double>& gain_db) override
    {
        const std::lock_guard lock(d_mutex);
        d_core.set_gain_db(gain_db);
    }
    void set_dc(const std::vector<gr_complex>& dc) override
    {
        const std::lock_guard lock(d_mutex);
        d_core.set_dc(dc);
    }
    void redraw() override
    {
        const std::lock_guard lock(d_mutex);
        d_core.redraw();
    }
    std::vector<gr_complex> taps() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_core.taps();
    }
    double signal_power() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_core.signal_power();
    }
    double noise_variance() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_core.noise_variance();
    }
    dsp::channel_options options() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_core.options();
    }

    bool start() override
    {
        d_aligner.abandon_frame();
        d_idle_since.reset();
        d_starved_at.clear();
        return true;
    }

    // The scheduler ends a block as soon as one input that it needs is done. So this one
    // needs none, and does its own waiting and finishing.
    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
        d_has_slept = is_starved();
        if (d_has_slept)
            wait_for_input();
        d_starved_at.clear();
    }

    int general_work(int space,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_has_slept) // `available` is from before.
            return 0;
        if (d_pending[0].empty() && !advance(space, available, inputs))
            return WORK_DONE;

        const size_t count = std::min<size_t>(space, d_pending[0].size() - d_delivered);
        for (size_t rx = 0; rx < outputs.size(); ++rx)
            std::copy_n(d_pending[rx].data() + d_delivered, count,
                        static_cast<gr_complex*>(outputs[rx]));
        d_delivered += count;
        if (d_delivered == d_pending[0].size()) {
            for (auto& samples : d_pending)
                samples.clear();
            d_delivered = 0;
        }
        return static_cast<int>(count);
    }

private:
    static gr::io_signature::sptr streams(int count)
    {
        return gr::io_signature::make(count, count, sizeof(gr_complex));
    }

    //! Takes input, makes idle noise or starves. False once everything has come out.
    bool
    advance(int space, const gr_vector_int& available, gr_vector_const_void_star& inputs)
    {
        bool ended = true;
        for (size_t user = 0; user < d_offers.size(); ++user) {
            d_offers[user] = offer_of(static_cast<int>(user), available);
            ended = ended && d_offers[user].ended;
        }
        if (ended) {
            flush();
            return !d_pending[0].empty();
        }

        const clock::time_point now = clock::now();
        const burst_aligner::step step = d_aligner.next(d_offers, space, now);
        if (step.starts_frame) {
            const std::lock_guard lock(d_mutex);
            d_core.start_burst();
        }
        if (step.samples > 0)
            send(step, available, inputs);
        if (step.idle)
            idle(now, space);
        else
            d_idle_since.reset();
        if (step.samples == 0 && d_pending[0].empty())
            d_starved_at = available;
        return true;
    }

    //! An antenna that ends before the user's others is silent from then on.
    burst_aligner::offer offer_of(int user, const gr_vector_int& available)
    {
        burst_aligner::offer offer;
        int tagged_input = -1;
        for (int input = user * d_antennas; input < (user + 1) * d_antennas; ++input) {
            if (available[input] == 0 && input_has_ended(*this, input))
                continue;
            if (tagged_input < 0) {
                tagged_input = input;
                offer.samples = available[input];
            }
            offer.samples = std::min(offer.samples, available[input]);
        }
        offer.ended = tagged_input < 0;
        if (offer.samples > 0 && !pmt::is_null(d_length_key))
            read_tags(tagged_input, offer);
        return offer;
    }

    void read_tags(int input, burst_aligner::offer& offer)
    {
        const uint64_t first = nitems_read(input);
        get_tags_in_range(d_tags, input, first, first + offer.samples, d_length_key);
        for (const gr::tag_t& tag : d_tags) {
            uint64_t length = 0;
            if (pmt::is_integer(tag.value))
                length = std::max(pmt::to_long(tag.value), 0L);
            else if (pmt::is_uint64(tag.value))
                length = pmt::to_uint64(tag.value);

            if (length == 0 && !std::exchange(d_warned, true))
                d_logger->warn("ignoring {} tags that hold no positive whole number",
                               pmt::symbol_to_string(d_length_key));
            if (length > 0 && tag.offset == first)
                offer.burst_length = length;
            else if (length > 0)
                offer.samples =
                    std::min(offer.samples, static_cast<int>(tag.offset - first));
        }
    }

    void send(const burst_aligner::step& step,
              const gr_vector_int& available,
              const gr_vector_const_void_star& inputs)
    {
        const gr_complex* samples[dsp::max_channel_inputs] = {};
        for (size_t input = 0; input < inputs.size(); ++input)
            if (step.sends[input / d_antennas] && available[input] > 0)
                samples[input] = static_cast<const gr_complex*>(inputs[input]);
        {
            const std::lock_guard lock(d_mutex);
            d_core.push(samples, step.samples, d_pending);
        }
        for (size_t input = 0; input < inputs.size(); ++input)
            if (samples[input])
                consume(static_cast<int>(input), step.samples);
        d_flushed = false;
    }

    void flush()
    {
        const std::lock_guard lock(d_mutex);
        if (!std::exchange(d_flushed, true))
            d_core.flush(d_pending);
    }

    void idle(clock::time_point now, int space)
    {
        if (!d_idle_since) {
            d_idle_since = now;
            d_owed = 0;
        }
        const seconds elapsed = now - *d_idle_since;
        if (elapsed >= std::chrono::milliseconds(idle_tick_ms)) {
            d_aligner.expect_everyone();
            d_idle_since = now;
            d_owed = std::min(d_owed + elapsed.count() * d_samp_rate,
                              1 + max_owed_s * d_samp_rate);
            if (d_fill_idle && !d_flushed) {
                flush();
                const std::lock_guard lock(d_mutex);
                d_core.push(nullptr, trailing_samples, d_pending);
                d_owed = std::max(d_owed - trailing_samples, 0.0);
            }
        }
        if (d_fill_idle) {
            const auto count = static_cast<size_t>(std::min<double>(d_owed, space));
            d_owed -= static_cast<double>(count);
            const std::lock_guard lock(d_mutex);
            d_core.push(nullptr, count, d_pending);
        }
    }

    //! Whether the last call could do nothing, and no input has grown since.
    bool is_starved() const
    {
        for (size_t input = 0; input < d_starved_at.size(); ++input)
            if (items_waiting(*this, static_cast<int>(input)) != d_starved_at[input])
                return false;
        return !d_starved_at.empty();
    }

    //! Sleeps as the scheduler would, until an input or a message wakes the block.
    void wait_for_input()
    {
        gr::tpb_detail& thread = detail()->d_tpb;
        gr::thread::scoped_lock lock(thread.mutex);
        if (!thread.input_changed)
            thread.input_cond.timed_wait(lock,
                                         boost::posix_time::milliseconds(idle_tick_ms));
    }

    mutable std::mutex d_mutex; //!< Guards d_core.
    dsp::channel d_core;
    const int d_antennas;
    const double d_samp_rate;
    const pmt::pmt_t d_length_key;
    const bool d_fill_idle;

    burst_aligner d_aligner;
    std::vector<burst_aligner::offer> d_offers;
    std::vector<gr::tag_t> d_tags;
    bool d_warned = false;
    gr_vector_int d_starved_at; //!< What the inputs held when a call could do nothing.
    bool d_has_slept = false;

    dsp::channel::antenna_samples d_pending;
    size_t d_delivered = 0;
    bool d_flushed = true;
    std::optional<clock::time_point> d_idle_since;
    double d_owed = 0; //!< Samples of idle noise.
};

} // namespace

channel::sptr channel::make(const dsp::channel_options& options,
                            double samp_rate,
                            const std::string& length_tag,
                            bool fill_idle,
                            double user_wait_s)
{
    dsp::require_range("samp_rate", samp_rate, 1, 1e10);
    dsp::require_range("user_wait_s", user_wait_s, 0, 3600);
    dsp::channel_options at_rate = options;
    at_rate.samp_rate = samp_rate;
    return gnuradio::make_block_sptr<channel_impl>(dsp::channel(at_rate), samp_rate,
                                                   length_tag, fill_idle, user_wait_s);
}

} // namespace gr::mimo
