// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/burst_scheduler.h>

#include "base/names.h"
#include "blocks/fields.h"
#include "blocks/frame_stream.h"
#include "blocks/scheduling.h"
#include "blocks/stream_clock.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include <thread>

namespace gr::mimo {
namespace {

using pmt::pmt_t;
using host_clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

//! Asking a radio the time takes a round trip, so the host's clock fills in between.
class cached_clock
{
public:
    explicit cached_clock(burst_scheduler::device_clock read) : d_read(std::move(read)) {}

    //! Throws if the device gives no time.
    double now_s()
    {
        const host_clock::time_point host = host_clock::now();
        if (host >= d_host + 5ms) {
            const double device_s = d_read();
            dsp::require_range("the device time", device_s, 0, 1e10);
            d_was_set_back |= device_s < d_device_s;
            d_device_s = device_s;
            d_host = host;
        }
        return d_device_s + std::chrono::duration<double>(host - d_host).count();
    }

    bool take_was_set_back() { return std::exchange(d_was_set_back, false); }

private:
    burst_scheduler::device_clock d_read;
    host_clock::time_point d_host;
    double d_device_s = 0;
    bool d_was_set_back = false;
};

class burst_scheduler_impl : public burst_scheduler
{
public:
    struct timing {
        double lead_s;
        double max_lead_s;
        int slot;
        int guard;
    };

    burst_scheduler_impl(int antennas,
                         double samp_rate,
                         device_clock clock,
                         const timing& rules,
                         int advance,
                         const std::string& length_tag)
        : gr::block(
              "mimo_burst_scheduler", complex_ports(antennas), complex_ports(antennas)),
          d_rules(rules),
          d_length_key(pmt::intern(length_tag)),
          d_clock(std::move(clock)),
          d_drops(d_logger)
    {
        burst_scheduler_impl::set_samp_rate(samp_rate);
        burst_scheduler_impl::set_advance(advance);
        set_tag_propagation_policy(TPP_DONT);
        // A radio holds only milliseconds of samples. Unless the lead waits in this
        // buffer, each burst is timed too late to follow the one before it.
        d_buffer_samples = std::clamp(2 * rules.lead_s * samp_rate, 0x1p14, 0x1p22);
        for (int port = 0; port < antennas; ++port)
            set_min_output_buffer(port, std::lround(d_buffer_samples));
        message_port_register_in(keys().async_msgs);
        set_msg_handler(keys().async_msgs,
                        [this](const pmt_t& message) { count_events(message); });
    }

    void listen_to(std::function<basic_block_sptr()> find_sink) override
    {
        d_find_sink = std::move(find_sink);
    }

    bool start() override
    {
        keep_long_outputs(*this);
        try {
            if (const basic_block_sptr sink = d_find_sink ? d_find_sink() : nullptr) {
                sink->message_port_sub(keys().async_msgs, subscriber());
                d_sink = sink;
            }
        } catch (const std::exception& error) {
            d_logger->warn("late bursts will not be counted: {}", error.what());
        }
        return true;
    }

    bool stop() override
    {
        // The sink forgets a burst that is under way, so its rest must not follow.
        d_remaining = 0;
        d_skipping = true;
        if (const basic_block_sptr sink = std::exchange(d_sink, {}).lock())
            sink->message_port_unsub(keys().async_msgs, subscriber());
        return true;
    }

    void set_samp_rate(double samp_rate) override
    {
        dsp::require_range("samp_rate", samp_rate, 1, 5e8);
        d_wanted_rate = samp_rate;
    }

    void set_advance(int advance) override
    {
        dsp::require_range("advance", advance, -d_rules.slot, d_rules.slot);
        d_advance = advance;
    }

    burst_counters counters() const override
    {
        const std::lock_guard lock(d_mutex);
        burst_counters now = d_counters;
        now.dropped = d_drops.count();
        return now;
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
        if (std::exchange(d_is_early, false))
            std::this_thread::sleep_for(1ms);
    }

    int general_work(int room,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const int available = *std::min_element(ninput_items.begin(), ninput_items.end());
        const uint64_t first = nitems_read(0);
        get_tags_in_range(d_tags, 0, first, first + available, d_length_key);
        std::sort(d_tags.begin(), d_tags.end(), tag_t::offset_compare);

        int read = 0, produced = 0;
        auto tag = d_tags.cbegin();
        while (read < available && produced < room) {
            // A length tag within a burst is ignored, since the sink has been promised
            // the rest.
            while (tag != d_tags.cend() && tag->offset < first + read)
                ++tag;
            if (d_remaining == 0) {
                const int next = tag == d_tags.cend() ? available : tag->offset - first;
                if (next > read) {
                    skip("samples lie outside any burst: check the length tag's name");
                    read = next;
                    continue;
                }
                if (!begin(tag->value, produced))
                    break;
                if (d_remaining == 0) {
                    ++read;
                    continue;
                }
            }
            const int count = static_cast<int>(
                std::min<int64_t>({ d_remaining, available - read, room - produced }));
            for (size_t port = 0; port < inputs.size(); ++port)
                std::copy_n(static_cast<const gr_complex*>(inputs[port]) + read, count,
                            static_cast<gr_complex*>(outputs[port]) + produced);
            read += count;
            produced += count;
            if ((d_remaining -= count) == 0) {
                const std::lock_guard lock(d_mutex);
                ++d_counters.bursts;
            }
        }
        d_is_early = read == 0;
        consume_each(read);
        return produced;
    }

private:
    pmt_t subscriber() { return pmt::cons(alias_pmt(), keys().async_msgs); }

    void skip(const std::string& reason)
    {
        if (!std::exchange(d_skipping, true))
            d_drops.add(reason);
    }

    //! Tags a burst at that place of the output, or drops it. False means: try later.
    bool begin(const pmt_t& tag_value, int place)
    {
        d_skipping = false;
        try {
            const long length = burst_length(tag_value);
            const std::optional<int64_t> start = next_start();
            if (!start)
                return false;
            d_free = *start + length + d_rules.guard;
            d_remaining = length;

            const long double seconds = static_cast<long double>(*start) / d_rate;
            const auto whole = static_cast<int64_t>(seconds);
            const pmt_t time = to_pmt({ whole, static_cast<double>(seconds - whole) });
            for (int port = 0; port < output_signature()->max_streams(); ++port) {
                const uint64_t offset = nitems_written(port) + place;
                add_item_tag(port, offset, d_length_key, pmt::from_long(length));
                add_item_tag(port, offset, keys().tx_time, time);
            }
            const std::lock_guard lock(d_mutex);
            d_counters.end_s = static_cast<double>(seconds) + length / d_rate;
        } catch (const std::exception& error) {
            skip(error.what());
        }
        return true;
    }

    long burst_length(const pmt_t& value) const
    {
        const long length = !value                   ? 0
                            : pmt::is_uint64(value)  ? pmt::to_uint64(value)
                            : pmt::is_integer(value) ? pmt::to_long(value)
                                                     : 0;
        dsp::require_range("a burst's length", length, 1,
                           std::numeric_limits<int>::max());
        if (d_rules.slot > 0 && length > d_rules.slot)
            throw std::invalid_argument(
                fmt::format("a burst has {} samples but slot is {}: use longer slots or "
                            "shorter packets",
                            length, d_rules.slot));
        return length;
    }

    //! In samples of device time. Nothing, if that would be too far ahead.
    std::optional<int64_t> next_start()
    {
        if (const double wanted = d_wanted_rate; wanted != d_rate) {
            d_free = std::llround(std::ceil(d_free / d_rate * wanted));
            d_rate = wanted;
        }
        const int64_t now = std::llround(d_clock.now_s() * d_rate);
        if (d_clock.take_was_set_back())
            d_free = 0;

        // A burst follows the last one at once while half the lead is left.
        const double lead = d_rules.lead_s * d_rate;
        int64_t start = d_free;
        if (start - now < std::min(lead, d_buffer_samples) / 2)
            start = now + std::llround(lead);
        else if (start - now > d_rules.max_lead_s * d_rate)
            return std::nullopt;
        if (const int64_t slot = d_rules.slot, advance = d_advance; slot > 0)
            start = (start + advance + 2 * slot - 1) / slot * slot - slot - advance;
        return start;
    }

    void count_events(const pmt_t& message)
    {
        static const std::map<std::string, uint64_t burst_counters::*> counters_by_event{
            { "burst_ack", &burst_counters::acknowledged },
            { "time_error", &burst_counters::late },
            { "underflow", &burst_counters::underflows },
            { "underflow_in_packet", &burst_counters::underflows },
            { "seq_error", &burst_counters::sequence_errors },
            { "seq_error_in_burst", &burst_counters::sequence_errors }
        };
        try {
            if (!message || !pmt::is_pair(message))
                return;
            const field_reader fields(pmt::cdr(message));
            const uint64_t channel = fields.has(keys().channel)
                                         ? pmt::to_uint64(fields.value(keys().channel))
                                         : 0;
            burst_counters& own = d_by_channel[channel % d_by_channel.size()];
            for (pmt_t rest = fields.value(keys().event_code); pmt::is_pair(rest);
                 rest = pmt::cdr(rest)) {
                const auto found =
                    counters_by_event.find(pmt::write_string(pmt::car(rest)));
                if (found == counters_by_event.end())
                    continue;
                const std::lock_guard lock(d_mutex);
                uint64_t& total = d_counters.*found->second;
                total = std::max(total, ++(own.*found->second));
            }
        } catch (const std::exception& error) {
            d_logger->debug("not a message of a USRP Sink: {}", error.what());
        }
    }

    const timing d_rules;
    const pmt_t d_length_key;
    double d_buffer_samples;
    std::atomic<double> d_wanted_rate = 1;
    std::atomic<int> d_advance = 0;
    cached_clock d_clock;
    std::function<basic_block_sptr()> d_find_sink;
    std::weak_ptr<basic_block> d_sink;
    drop_counter d_drops;
    std::vector<tag_t> d_tags;

    double d_rate = 1;
    int64_t d_free = 0; // The earliest start of the next burst, in samples at d_rate.
    int64_t d_remaining = 0; // Of the burst that is passing.
    bool d_skipping =
        false; // The samples up to the next tag have been counted as a drop.
    bool d_is_early = false; // The next burst would be too far ahead.
    std::array<burst_counters, 64> d_by_channel;

    mutable std::mutex d_mutex;
    burst_counters d_counters;
};

} // namespace

burst_scheduler::sptr burst_scheduler::make(int antennas,
                                            double samp_rate,
                                            device_clock clock,
                                            double lead_s,
                                            double max_lead_s,
                                            int slot,
                                            int advance,
                                            const std::string& length_tag,
                                            int guard)
{
    dsp::require_range("antennas", antennas, 1, dsp::max_streams);
    // The USRP Sink gives up on a burst that waits for a second.
    dsp::require_range("lead_s", lead_s, 1e-4, 0.9);
    dsp::require_range("max_lead_s", max_lead_s, lead_s, 0.9);
    dsp::require_range("slot", slot, 0, 2 * dsp::max_frame_samples);
    dsp::require_range("guard", guard, 0, dsp::max_frame_samples);
    if (!clock)
        throw std::invalid_argument("clock is empty: give the radio's time in seconds");
    if (length_tag.empty())
        throw std::invalid_argument("length_tag is empty: use the Transmitter's");
    if (slot == 0 && advance != 0)
        throw std::invalid_argument("advance is " + std::to_string(advance) +
                                    " but there is no grid to be ahead of: give slot");
    return gnuradio::make_block_sptr<burst_scheduler_impl>(
        antennas, samp_rate, std::move(clock),
        burst_scheduler_impl::timing{ lead_s, max_lead_s, slot, guard }, advance,
        length_tag);
}

} // namespace gr::mimo
