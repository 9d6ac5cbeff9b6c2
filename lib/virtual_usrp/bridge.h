// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_usrp/pacing.h"
#include "virtual_usrp/segment.h"

namespace gr::mimo::virtual_usrp {

/*! Joins the paced mediums of one name in several processes.
 *
 *  Each transmit stream copies its packets into a ring as they are submitted. Every other
 *  process reads them into a stream that mirrors it, and so applies the channel itself.
 *  Nobody waits for anybody while streaming.
 */
class bridge
{
public:
    bridge(const std::string& name, environment& shared);

    //! Says which tick it is. Call it at first, and when the rate changes.
    void align(tick now);
    //! The common time, in samples since the first process came, less the tick.
    int64_t shift() const { return d_shift; }

    //! Merges the settings of the channel both ways. Throws at a contradiction.
    void agree_on(medium_settings& settings);

    //! Throws std::runtime_error if there is no room.
    void publish(tx_stream& sender);
    //! What it has queued goes out even if this process ends first.
    void note_finished(const tx_stream& sender);
    void withdraw(tx_stream& sender);
    //! Tells the others of new tuning, gains or rate.
    void describe_senders();
    //! The samples that a published stream may have queued.
    static int64_t capacity(const tx_stream& sender);

    //! Brings the mirrors up to date. Returns true if bursts under way need new settings.
    bool import(population& all, tick now);

private:
    struct description;
    struct slot;
    struct header;

    struct slot_use {
        tx_stream* own = nullptr;
        tx_stream* mirror = nullptr;
        uint64_t generation = 0;
        uint64_t version = 0;
        uint64_t position = 0;
        double rate = 0;
        bool warned = false;
    };
    static constexpr int slot_count = dsp::max_streams;

    header& common() const;
    char* ring(int index) const;
    void describe(int index);
    void write(int index, const tx_packet& packet);
    bool follow(int index, population& all, tick now);
    void retire(int index);
    void read(int index, tick now, bool wanted);

    environment& d_shared;
    segment d_memory;
    int64_t d_shift = 0;
    uint64_t d_settings_version = 0;
    std::array<slot_use, slot_count> d_slots;
    std::chrono::steady_clock::time_point d_next_roll_call;
};

} // namespace gr::mimo::virtual_usrp
