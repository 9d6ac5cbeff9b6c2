// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mimo/dsp/ofdm_modulator.h>

#include <atomic>
#include <chrono>
#include <functional>

// How blocks take frames from the scheduler's buffers and hand them back, in pieces of
// any size.
namespace gr::mimo {

//! `count` ports whose items are `values` complex numbers.
io_signature::sptr complex_ports(int count, int values = 1);
//! The same, for a count that must be a valid number of receive antennas.
io_signature::sptr antenna_ports(int rx_antennas, int values = 1);
io_signature::sptr no_ports();

//! Counts what a block drops, and logs the reason at most once a second.
class drop_counter
{
public:
    explicit drop_counter(logger_ptr logger) : d_logger(std::move(logger)) {}

    void add(const std::string& reason);
    uint64_t count() const { return d_count; }

private:
    logger_ptr d_logger;
    std::atomic<uint64_t> d_count = 0;
    std::chrono::steady_clock::time_point d_next_log;
};

//! A whole frame on each of a block's ports. An item of floats is stored as pairs.
struct frame_items {
    pmt::pmt_t tag;
    size_t count = 0;
    dsp::burst ports;
};

//! Where the tones of an item, which rise in frequency, are in a row of a tone_grid.
using tone_places = std::vector<int>;

//! Data tones come first in a row. For used tones, see frame_format::grid_index().
tone_places data_places(const dsp::frame_format& format);

//! Copies `count` items of each port to the rows `(first + item) * ports + port`.
void to_grid(const frame_items& frame,
             size_t count,
             const tone_places& places,
             dsp::tone_grid& grid,
             size_t first = 0);
//! The reverse of to_grid().
void from_grid(const dsp::tone_grid& grid,
               size_t count,
               const tone_places& places,
               frame_items& frame,
               size_t first = 0);

//! Holds finished frames until the output buffers have room for them.
class frame_output
{
public:
    //! Each frame's first item gets a tag with this key on every port, unless it is
    //! empty.
    frame_output(gr::block& block, const std::string& tag_key);

    //! Queues a frame of zeros, to be filled in at once. Sets `items` in its tag.
    frame_items& add(size_t count, const pmt::pmt_t& tag);
    //! Queues a burst, tagged with its length. `samples` gets spare memory in exchange.
    void add_burst(dsp::burst& samples);

    bool empty() const { return d_next == d_end; }
    uint64_t frames_written() const { return d_frames_written; }

    //! Writes items from place `produced` up to `room`, and returns the place after them.
    int write(gr_vector_void_star& outputs, int produced, int room);

private:
    frame_items& append(size_t count, pmt::pmt_t tag);
    void end_frame();

    gr::block& d_block;
    pmt::pmt_t d_tag_key;
    std::vector<size_t> d_item_values; // By port.
    std::vector<frame_items> d_frames; // Those from d_next to d_end are waiting.
    size_t d_next = 0;
    size_t d_end = 0;
    size_t d_items_written = 0; // Of frame d_next.
    uint64_t d_write_end = 0;   // The stream's item after those.
    std::atomic<uint64_t> d_frames_written = 0;
};

//! Collects frames by the tags on input 0, and drops what belongs to no sound frame.
class frame_input
{
public:
    //! Returns how many items a frame with this tag must have, or throws the reason why
    //! there can be no such frame.
    using tag_reader = std::function<size_t(const pmt::pmt_t&)>;

    frame_input(gr::block& block, drop_counter& drops, tag_reader read_tag);

    //! Consumes up to `available` items of each port, but none past the end of a frame,
    //! and advances `inputs`. Returns the frame, once it is complete.
    const frame_items* read(gr_vector_const_void_star& inputs, int& available);

    //! Drops a partial frame if the input has ended.
    void stop();

private:
    void begin(const pmt::pmt_t& tag);

    gr::block& d_block;
    drop_counter& d_drops;
    tag_reader d_read_tag;
    size_t d_item_values;
    std::vector<tag_t> d_tags;
    frame_items d_frame;
    size_t d_missing = 0;
    bool d_skipping = false; // The items up to the next tag have been counted as a drop.
};

} // namespace gr::mimo
