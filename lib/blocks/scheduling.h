// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

/* What blocks need to know of GNU Radio's scheduler.
 *
 * - A writer gets at its buffer only while no reader is in general_work(). Readers that
 *   sleep there can lock it out for ever, so a block waits in forecast().
 * - unlock(), like a new start(), empties every buffer and counts items from 0 again.
 */
namespace gr::mimo {

//! Whether an input of a running block will give no more than `unread` items.
inline bool input_has_ended(const gr::block& block, int input, int unread = 0)
{
    const gr::buffer_reader_sptr reader = block.detail()->input(input);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && reader->items_available() <= unread;
}

inline int items_waiting(const gr::block& block, int input)
{
    const gr::buffer_reader_sptr reader = block.detail()->input(input);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->items_available();
}

//! For start(). GNU Radio has noted each buffer's size as a maximum, and at the next
//! start it would therefore ignore the minimum. A user's own, lower maximum stays.
inline void keep_long_outputs(gr::block& block)
{
    for (int port = 0; port < block.detail()->noutputs(); ++port)
        if (const long least = block.min_output_buffer(port);
            least > 0 && block.max_output_buffer(port) >= least)
            block.set_max_output_buffer(port, -1);
}

//! unlock() makes a source forget that it was told to finish. This tells it again.
class finish_keeper
{
public:
    //! For the block's start(). Only a new run has a new block_detail.
    void start(gr::block& block)
    {
        if (d_run.lock() == block.detail() && block.finished())
            block._post(pmt::mp("system"), pmt::cons(pmt::mp("done"), pmt::from_long(1)));
        d_run = block.detail();
    }

private:
    std::weak_ptr<gr::block_detail> d_run;
};

} // namespace gr::mimo
