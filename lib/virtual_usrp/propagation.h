// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/channel.h>

#include "virtual_usrp/radio.h"

#include <optional>

namespace gr::mimo::virtual_usrp {

//! A stream's channels, and their place among all that are in use in its direction.
struct antenna_group {
    const radio* owner;
    const std::vector<size_t>* channels;
    int first;
    int total;
};

//! The sum of all that arrives at a receive stream's antennas, from `start` on.
struct arriving_signal {
    tick start = 0;
    dsp::channel::antenna_samples rows; //!< Silence follows the end of a row.
};

/*! One burst on its way from a transmit stream to a receive stream, with the gains,
 *  phases and tuning that both have when it is made.
 */
class propagation
{
public:
    propagation(const environment& shared,
                const antenna_group& from,
                const antenna_group& to,
                int64_t burst,
                tick start);

    void push(const cf32* const* inputs, size_t count, arriving_signal& sum);
    void flush(arriving_signal& sum);

    int64_t burst() const { return d_burst; }
    //! When the next sample that is pushed leaves.
    tick next_input() const { return d_next_input; }

    //! It adds nothing more before this time.
    tick complete_until() const;

private:
    //! To those receive channels that are tuned alike.
    struct path {
        //! The transmitter's offsets and gains. Without `air`, also the way to `rows`.
        dsp::channel model;
        std::optional<dsp::channel> air; //!< The fading, to all of the stream's channels.
        std::vector<int> rows;
        tick next;
    };

    void cross_air(path& source, bool is_last);
    void add_output(path& source, bool is_last, arriving_signal& sum);

    int64_t d_burst;
    tick d_next_input;
    std::vector<path> d_paths;
    std::vector<cf32> d_rx_gains;
    dsp::channel::antenna_samples d_faded;
    dsp::channel::antenna_samples d_output;
};

} // namespace gr::mimo::virtual_usrp
