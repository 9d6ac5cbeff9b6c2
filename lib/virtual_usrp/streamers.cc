// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_usrp/streamers.h"

#include <uhd/exception.hpp>

namespace gr::mimo::virtual_usrp {
namespace {

bool uses_floats(const uhd::stream_args_t& args)
{
    if (args.cpu_format != "fc32" && args.cpu_format != "sc16")
        throw uhd::value_error("virtual USRP: cpu_format is '" + args.cpu_format +
                               "': use fc32 or sc16");
    return args.cpu_format == "fc32";
}

//! The distance between the 16-bit values that the wire format can carry.
int wire_step(const uhd::stream_args_t& args)
{
    if (args.otw_format.empty() || args.otw_format == "sc16")
        return 1;
    if (args.otw_format != "sc12" && args.otw_format != "sc8")
        throw uhd::value_error("virtual USRP: otw_format is '" + args.otw_format +
                               "': use sc16, sc12 or sc8");
    return args.otw_format == "sc12" ? 1 << 4 : 1 << 8;
}

void round_to(int step, sc16* samples, size_t count)
{
    const auto nearest = [step](int value) {
        return static_cast<int16_t>(std::min(value + step / 2, INT16_MAX) & -step);
    };
    for (size_t n = 0; n < count && step > 1; ++n)
        samples[n] = { nearest(samples[n].real()), nearest(samples[n].imag()) };
}

std::vector<size_t> chosen(const uhd::stream_args_t& args,
                           const std::vector<size_t>& front_ends)
{
    std::vector<size_t> result;
    for (const size_t channel :
         args.channels.empty() ? std::vector<size_t>{ 0 } : args.channels) {
        if (channel >= front_ends.size() ||
            std::count(result.begin(), result.end(), front_ends[channel]) > 0)
            throw uhd::value_error("virtual USRP: channels has " +
                                   std::to_string(channel) + ": use each of 0 to " +
                                   std::to_string(front_ends.size() - 1) +
                                   " at most once");
        result.push_back(front_ends[channel]);
    }
    return result;
}

//! What both directions have: a stream that is open on the medium, and its sample types.
template <class Interface, class Stream, auto open>
class streamer : public Interface
{
public:
    streamer(station owner, const uhd::stream_args_t& args, std::vector<size_t> channels)
        : d_owner(std::move(owner)),
          d_air(*d_owner.air),
          d_floats(uses_floats(args)),
          d_wire_step(wire_step(args))
    {
        const auto held = d_air.enter();
        d_stream = &(d_air.*open)(d_owner.state, std::move(channels));
    }

    ~streamer() override
    {
        const auto held = d_air.enter();
        d_air.close(*d_stream);
    }

    size_t get_num_channels() const override { return d_stream->channels.size(); }
    size_t get_max_num_samps() const override { return packet_samples; }

protected:
    station d_owner;
    medium& d_air;
    bool d_floats;
    int d_wire_step;
    Stream* d_stream;
};

class rx_streamer : public streamer<uhd::rx_streamer, rx_stream, &medium::open_rx>
{
public:
    using streamer::streamer;

    void issue_stream_cmd(const uhd::stream_cmd_t& command) override
    {
        const auto held = d_air.enter();
        d_air.command(*d_stream, command);
    }

    size_t recv(const buffs_type& buffers,
                const size_t wanted,
                uhd::rx_metadata_t& metadata,
                const double timeout_s,
                const bool one_packet) override
    {
        metadata.reset();
        auto held = d_air.enter();
        const auto has_packet = [this] {
            d_stream->unread_s = 0;
            return d_stream->front() != nullptr;
        };
        if (!d_air.wait(held, timeout_s, has_packet)) {
            metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_TIMEOUT;
            return 0;
        }
        const rx_packet& first = *d_stream->front();
        metadata.error_code = first.error;
        metadata.has_time_spec = true;
        metadata.time_spec = uhd::time_spec_t::from_ticks(first.device_time + first.taken,
                                                          d_air.shared().rate);
        size_t done = take(buffers, 0, wanted, metadata);
        // A paced medium moves in steps of a few samples, and a reader that got only one
        // step per call would fall behind.
        const size_t whole = std::min<size_t>(wanted, packet_samples);
        while (done > 0 && done < whole && !metadata.end_of_burst && has_packet() &&
               d_stream->front()->count > 0)
            done += take(buffers, done, whole - done, metadata);
        // An error that follows samples is left for the next call.
        while (!one_packet && done > 0 && done < wanted && !metadata.end_of_burst) {
            d_air.advance();
            if (!d_air.wait(held, timeout_s, has_packet) || d_stream->front()->count == 0)
                break;
            done += take(buffers, done, wanted - done, metadata);
        }
        return done;
    }

private:
    size_t take(const buffs_type& buffers,
                size_t offset,
                size_t wanted,
                uhd::rx_metadata_t& metadata)
    {
        rx_packet& packet = *d_stream->front();
        const size_t count = std::min<size_t>(wanted, packet.count - packet.taken);
        for (size_t row = 0; row < get_num_channels() && count > 0; ++row) {
            sc16* samples = &packet.samples[row * packet.count + packet.taken];
            round_to(d_wire_step, samples, count);
            if (d_floats)
                dequantise(samples, count, static_cast<cf32*>(buffers[row]) + offset);
            else
                std::copy_n(samples, count, static_cast<sc16*>(buffers[row]) + offset);
        }
        packet.taken += static_cast<int>(count);
        metadata.more_fragments = packet.taken < packet.count;
        if (!metadata.more_fragments) {
            metadata.end_of_burst = packet.last;
            d_air.pop(*d_stream);
        }
        return count;
    }
};

class tx_streamer : public streamer<uhd::tx_streamer, tx_stream, &medium::open_tx>
{
public:
    using streamer::streamer;

    bool recv_async_msg(uhd::async_metadata_t& message, double timeout_s) override
    {
        return d_owner.next_message(message, timeout_s);
    }

    size_t send(const buffs_type& buffers,
                const size_t count,
                const uhd::tx_metadata_t& metadata,
                const double timeout_s) override
    {
        auto held = d_air.enter();
        if (count == 0) {
            if (metadata.start_of_burst)
                d_cached_start = metadata;
            else if (metadata.end_of_burst)
                d_air.finish(*d_stream);
            d_air.advance();
            return 0;
        }
        uhd::tx_metadata_t flags = with_cached_start(metadata);
        const bool ends = flags.end_of_burst;
        size_t done = 0;
        while (done < count && d_air.wait(held, timeout_s,
                                          [this] { return d_air.has_room(*d_stream); })) {
            const size_t step = std::min<size_t>(count - done, packet_samples);
            flags.end_of_burst = ends && done + step == count;
            d_air.submit(*d_stream, packed(buffers, done, step), flags);
            d_cached_start.reset();
            flags.start_of_burst = false;
            flags.time_spec += uhd::time_spec_t::from_ticks(static_cast<int64_t>(step),
                                                            d_air.shared().rate);
            done += step;
        }
        d_air.advance();
        return done;
    }

private:
    //! As in UHD, an empty start of burst overwrites both flags of the next send.
    uhd::tx_metadata_t with_cached_start(const uhd::tx_metadata_t& metadata) const
    {
        uhd::tx_metadata_t flags = d_cached_start.value_or(metadata);
        if (metadata.has_time_spec) {
            flags.has_time_spec = true;
            flags.time_spec = metadata.time_spec;
        }
        return flags;
    }

    std::vector<sc16> packed(const buffs_type& buffers, size_t offset, size_t count) const
    {
        std::vector<sc16> samples(get_num_channels() * count);
        for (size_t row = 0; row < get_num_channels(); ++row) {
            sc16* out = &samples[row * count];
            if (d_floats)
                quantise(static_cast<const cf32*>(buffers[row]) + offset, count, out);
            else
                std::copy_n(static_cast<const sc16*>(buffers[row]) + offset, count, out);
        }
        round_to(d_wire_step, samples.data(), samples.size());
        return samples;
    }

    std::optional<uhd::tx_metadata_t> d_cached_start;
};

} // namespace

bool station::next_message(uhd::async_metadata_t& message, double timeout_s) const
{
    auto held = air->enter();
    if (!air->wait_for_message(held, *state, timeout_s))
        return false;
    message = state->messages.front();
    state->messages.pop_front();
    return true;
}

uhd::rx_streamer::sptr make_rx_streamer(station owner,
                                        const uhd::stream_args_t& args,
                                        const std::vector<size_t>& front_ends)
{
    return std::make_shared<rx_streamer>(std::move(owner), args,
                                         chosen(args, front_ends));
}

uhd::tx_streamer::sptr make_tx_streamer(station owner,
                                        const uhd::stream_args_t& args,
                                        const std::vector<size_t>& front_ends)
{
    return std::make_shared<tx_streamer>(std::move(owner), args,
                                         chosen(args, front_ends));
}

} // namespace gr::mimo::virtual_usrp
