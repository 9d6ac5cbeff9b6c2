// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_stream.h"

#include "base/names.h"
#include "blocks/fields.h"

#include <gnuradio/block_detail.h>

#include <algorithm>
#include <numeric>

namespace gr::mimo {

using dsp::cf32;

namespace {

// The size that the scheduler would choose, rounded up to whole pages. It rounds up by
// itself too, but with a warning for each port.
long buffer_items(long item_bytes)
{
    constexpr long page_bytes = 4096;
    constexpr long usual_bytes = 65536;
    const long step = page_bytes / std::gcd(page_bytes, item_bytes);
    return (std::max(usual_bytes / item_bytes, 4L) + step - 1) / step * step;
}

} // namespace

io_signature::sptr complex_ports(int count, int values)
{
    return io_signature::make(count, count, values * sizeof(cf32));
}

io_signature::sptr antenna_ports(int rx_antennas, int values)
{
    dsp::require_range("rx_antennas", rx_antennas, 1, dsp::max_rx_antennas);
    return complex_ports(rx_antennas, values);
}

io_signature::sptr no_ports() { return io_signature::make(0, 0, 0); }

void drop_counter::add(const std::string& reason)
{
    const uint64_t count = ++d_count;
    const auto now = std::chrono::steady_clock::now();
    if (now < d_next_log)
        return;
    d_next_log = now + std::chrono::seconds(1);
    d_logger->warn("{} ({} dropped so far)", reason, count);
}

tone_places data_places(const dsp::frame_format& format)
{
    tone_places places(format.data_count());
    std::iota(places.begin(), places.end(), 0);
    return places;
}

void to_grid(const frame_items& frame,
             size_t count,
             const tone_places& places,
             dsp::tone_grid& grid,
             size_t first)
{
    const size_t ports = frame.ports.size();
    for (size_t port = 0; port < ports; ++port) {
        const cf32* value = frame.ports[port].data();
        for (size_t item = 0; item < count; ++item) {
            const dsp::grid_view row = grid.from((first + item) * ports + port);
            for (const int place : places) {
                row.re()[place] = value->real();
                row.im()[place] = value->imag();
                ++value;
            }
        }
    }
}

void from_grid(const dsp::tone_grid& grid,
               size_t count,
               const tone_places& places,
               frame_items& frame,
               size_t first)
{
    const size_t ports = frame.ports.size();
    for (size_t port = 0; port < ports; ++port) {
        cf32* value = frame.ports[port].data();
        for (size_t item = 0; item < count; ++item) {
            const dsp::const_grid_view row = grid.from((first + item) * ports + port);
            for (const int place : places)
                *value++ = row.at(0, place);
        }
    }
}

frame_output::frame_output(gr::block& block, const std::string& tag_key)
    : d_block(block), d_tag_key(tag_key.empty() ? nullptr : pmt::intern(tag_key))
{
    block.set_tag_propagation_policy(gr::block::TPP_DONT);
    for (int port = 0; port < block.output_signature()->max_streams(); ++port) {
        const long item_bytes = block.output_signature()->sizeof_stream_item(port);
        d_item_values.push_back(item_bytes / sizeof(cf32));
        if (d_item_values.back() > 1)
            block.set_min_output_buffer(port, buffer_items(item_bytes));
    }
}

frame_items& frame_output::append(size_t count, pmt::pmt_t tag)
{
    if (empty())
        d_next = d_end = 0;
    if (d_end == d_frames.size())
        d_frames.emplace_back();
    frame_items& frame = d_frames[d_end++];
    frame.count = count;
    frame.tag = std::move(tag);
    return frame;
}

frame_items& frame_output::add(size_t count, const pmt::pmt_t& tag)
{
    frame_items& frame =
        append(count, pmt::dict_add(tag, keys().items, pmt::from_long(count)));
    frame.ports.resize(d_item_values.size());
    for (size_t port = 0; port < frame.ports.size(); ++port)
        frame.ports[port].assign(count * d_item_values[port], cf32());
    return frame;
}

void frame_output::add_burst(dsp::burst& samples)
{
    const size_t length = samples.front().size();
    append(length, pmt::from_long(length)).ports.swap(samples);
}

int frame_output::write(gr_vector_void_star& outputs, int produced, int room)
{
    // The buffers were emptied, and the rest of a frame is of no use without its head.
    if (d_items_written > 0 && d_block.nitems_written(0) + produced != d_write_end)
        end_frame();
    while (!empty() && produced < room) {
        const frame_items& frame = d_frames[d_next];
        const size_t count =
            std::min<size_t>(frame.count - d_items_written, room - produced);
        for (size_t port = 0; port < outputs.size(); ++port) {
            if (d_items_written == 0 && d_tag_key) {
                tag_t tag;
                tag.offset = d_block.nitems_written(port) + produced;
                tag.key = d_tag_key;
                tag.value = frame.tag;
                d_block.detail()->add_item_tag(port, tag);
            }
            const size_t values = d_item_values[port];
            std::copy_n(frame.ports[port].data() + d_items_written * values,
                        count * values,
                        static_cast<cf32*>(outputs[port]) + produced * values);
        }
        produced += static_cast<int>(count);
        d_items_written += count;
        d_write_end = d_block.nitems_written(0) + produced;
        if (d_items_written == frame.count)
            end_frame();
    }
    return produced;
}

void frame_output::end_frame()
{
    d_items_written = 0;
    ++d_next;
    ++d_frames_written;
}

frame_input::frame_input(gr::block& block, drop_counter& drops, tag_reader read_tag)
    : d_block(block),
      d_drops(drops),
      d_read_tag(std::move(read_tag)),
      d_item_values(block.input_signature()->sizeof_stream_item(0) / sizeof(cf32))
{
    d_frame.ports.resize(block.input_signature()->max_streams());
}

void frame_input::begin(const pmt::pmt_t& tag)
{
    if (d_missing > 0)
        d_drops.add("a frame lacked " + std::to_string(d_missing) +
                    " items when the next one began");
    d_missing = 0;
    try {
        const long items =
            field_reader(tag).integer(keys().items, 1, dsp::max_frame_samples);
        d_frame.count = d_read_tag(tag);
        if (d_frame.count != static_cast<size_t>(items))
            throw std::invalid_argument(
                "items is " + std::to_string(items) + " but such a frame has " +
                std::to_string(d_frame.count) +
                " here: check the format and the order of the blocks");
    } catch (const std::exception& error) {
        d_drops.add(std::string("bad ") + frame_tag_key + " tag: " + error.what());
        d_skipping = true;
        return;
    }
    // Memory grows with the items that arrive, not with what a tag promises.
    for (auto& port : d_frame.ports)
        port.clear();
    d_frame.tag = tag;
    d_missing = d_frame.count;
    d_skipping = false;
}

const frame_items* frame_input::read(gr_vector_const_void_star& inputs, int& available)
{
    const auto find_tags = [this](uint64_t from, uint64_t to) {
        d_block.detail()->get_tags_in_range(d_tags, 0, from, to, keys().frame_tag,
                                            d_block.unique_id());
        return !d_tags.empty();
    };
    const uint64_t first = d_block.nitems_read(0);
    if (find_tags(first, first + 1))
        begin(d_tags.front().value);

    size_t count = d_missing > 0 ? std::min<size_t>(d_missing, available) : available;
    if (count > 1 && find_tags(first + 1, first + count))
        count = d_tags.front().offset - first;

    for (size_t port = 0; port < inputs.size(); ++port) {
        const auto* from = static_cast<const cf32*>(inputs[port]);
        const cf32* to = from + count * d_item_values;
        if (d_missing > 0)
            d_frame.ports[port].insert(d_frame.ports[port].end(), from, to);
        inputs[port] = to;
    }
    available -= static_cast<int>(count);
    d_block.consume_each(static_cast<int>(count));

    if (d_missing == 0) {
        if (!std::exchange(d_skipping, true))
            d_drops.add(std::string("items came without a ") + frame_tag_key +
                        " tag on input 0: tag each frame's first item");
        return nullptr;
    }
    d_missing -= count;
    return d_missing == 0 ? &d_frame : nullptr;
}

void frame_input::stop()
{
    if (d_missing > 0 && d_block.detail()->done())
        d_drops.add("a frame lacked " + std::to_string(std::exchange(d_missing, 0)) +
                    " items when the stream ended");
}

} // namespace gr::mimo
