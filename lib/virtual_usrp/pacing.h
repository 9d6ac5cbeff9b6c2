// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_usrp/rx_stream.h"
#include "virtual_usrp/tx_stream.h"

#include <algorithm>
#include <chrono>
#include <list>

namespace gr::mimo::virtual_usrp {

//! All that is on a medium. Streams are in the order of their serials and channels.
struct population {
    std::vector<std::shared_ptr<radio>> radios;
    std::list<tx_stream> senders;
    std::list<rx_stream> listeners;

    tx_stream& add_sender(environment& shared,
                          const std::shared_ptr<radio>& owner,
                          std::vector<size_t> channels,
                          tick now);
    rx_stream& add_listener(environment& shared,
                            const std::shared_ptr<radio>& owner,
                            std::vector<size_t> channels);
    bool anyone_listens() const;
};

/*! Decides how far a medium may run.
 *
 *  Paced, that is the wall clock. Unpaced, it is the end of what every sender has
 *  submitted. While a sender has nothing, the time that hosts are shown goes on in real
 *  time, and the samples follow it at the distance of the grace. So a burst that was
 *  timed from a reading is not late unless its host stalls for longer than that.
 *
 *  Unpaced, it waits three graces for a block that has not started and inside a burst,
 *  and ten for a Source that does not read. It jumps to the next PPS once a host has
 *  waited a second for one. A Source alone runs at full speed, and with nothing
 *  streaming the clock follows the wall.
 */
class pacing
{
public:
    explicit pacing(const environment& shared) : d_shared(shared) {}

    //! `never` means: for as long as anyone listens.
    tick limit(population& all, tick now);

    //! What a host reads as the time.
    tick shown(tick now) const { return std::max({ now, d_shown, d_skipped_to }); }

    //! Where an untimed burst starts.
    tick soonest(tick now) const;

    //! Unpaced, keeps new bursts from being timed before a receiver starts.
    void skip_to(tick start);

    //! Does a full stream hold up the medium, or overflow?
    bool waits_for(const rx_stream& listener) const;

    int64_t tx_capacity() const;
    int64_t rx_capacity() const;

private:
    tick whole_ticks(double seconds);
    bool waits_for_start(population& all, double step_s);
    tick follow_senders(population& all, tick now, double step_s);

    const environment& d_shared;
    std::chrono::steady_clock::time_point d_wall = std::chrono::steady_clock::now();
    double d_fraction = 0;
    double d_waited_s = 0;
    tick d_shown = 0;
    tick d_skipped_to = 0;
};

} // namespace gr::mimo::virtual_usrp
