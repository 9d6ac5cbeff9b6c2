// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/names.h"
#include "blocks/fields.h"
#include "blocks/frame_stream.h"
#include "blocks/scheduling.h"

namespace gr::mimo {

//! A block that queues PDUs, and makes a frame when the one before it has left.
template <class Interface>
class pdu_source : public Interface
{
public:
    uint64_t dropped() const final { return d_drops.count(); }

    bool start() final
    {
        d_finish.start(*this);
        keep_long_outputs(*this);
        return true;
    }

    // Producing nothing lets the scheduler end the block if upstream is done, so that
    // happens only when no packet is left, in our queue or in the scheduler's.
    int general_work(int room,
                     gr_vector_int&,
                     gr_vector_const_void_star&,
                     gr_vector_void_star& outputs) final
    {
        while (const pmt::pmt_t message = this->delete_head_nowait(keys().pdus))
            take(message);
        int produced = d_output.write(outputs, 0, room);
        while (produced < room && d_queued > 0) {
            send_frame();
            produced = d_output.write(outputs, produced, room);
        }
        return produced;
    }

protected:
    pdu_source(int queue_limit, const std::string& tag_key)
        : d_drops(this->d_logger), d_output(*this, tag_key), d_queue_limit(queue_limit)
    {
        dsp::require_range("queue_limit", queue_limit, 1, 1 << 24);
        this->message_port_register_in(keys().pdus);
        this->set_msg_handler(keys().pdus,
                              [this](const pmt::pmt_t& message) { take(message); });
    }

    //! Throws for a bad message. Queues the packet if there is room.
    virtual void enqueue(const pmt::pmt_t& message, bool has_room) = 0;
    //! Takes at least one packet off the queue and off d_queued.
    virtual void send_frame() = 0;

    std::atomic<size_t> d_queued = 0;
    drop_counter d_drops;
    frame_output d_output;

private:
    void take(const pmt::pmt_t& message)
    {
        try {
            const bool has_room = d_queued < d_queue_limit;
            enqueue(message, has_room);
            if (has_room)
                ++d_queued;
            else
                d_drops.add(
                    "the queue is full: send packets more slowly, or raise queue_limit");
        } catch (const std::exception& error) {
            d_drops.add(std::string("bad message: ") + error.what());
        }
    }

    size_t d_queue_limit;
    finish_keeper d_finish;
};

} // namespace gr::mimo
