// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/spread_equaliser.h>

#include "base/line_fit.h"
#include "frame/spread_layout.h"
#include "spread_spectrum/channel_rows.h"

namespace gr::mimo::dsp::spread {

/*! Follows the taps and the sample clocks through a burst, a segment at a time.
 *
 *  What the decided symbols leave of the branches is correlated with them. The taps take
 *  the part of that which noise does not explain. Their shift against the training's taps
 *  gives each user's clock, and the front end is steered by all of those together.
 */
class channel_tracker
{
public:
    //! One user's part of a segment.
    struct decided {
        int user;
        //! As they entered the channel. They are read from `lags` before their start.
        const_grid_view symbols;
        bool is_decided; //!< Otherwise they are only estimates, and only cancelled.
        bool is_reliable;
    };

    channel_tracker(const spread_layout& layout, int branches);

    //! Takes one row each, as burst_finder writes them.
    void start(const tone_grid& taps, const tone_grid& noise);

    /*! `rows` has the branches, and becomes the residual. `delay` is by how many chips
     * they were read late, and `time` is in chips since the training: both at their
     * middle. A second measurement of a segment replaces the first.
     */
    void measure(tone_grid& rows,
                 const std::vector<decided>& users,
                 double time,
                 double delay);
    //! Ends the segment, with its last measurement.
    void accept();
    void silence(int user);
    //! By what share of their energy the users' taps clearly moved in it, on average.
    double movement() const { return d_movement; }

    //! The channel, if it has moved too far from the one that this last returned.
    const symbol_channel* changed_channel();

    //! By how many chips the signal is late, over the time.
    const line_fit& clock() const { return d_clocks.back(); }
    const line_fit& clock(int user) const { return d_clocks[user]; }

private:
    void measure_clock(int user, double tap_variance, double time, double delay);

    tap_shape d_shape;
    int d_chips;
    symbol_channel d_channel;
    double d_noise_power = 0; // Of all branches together.
    double d_movement = 0;
    std::vector<cf32> d_trained;
    std::vector<cf32> d_designed;
    std::vector<cf32> d_step;
    std::vector<float> d_step_gains; // By user.
    std::vector<line_fit> d_clocks;  // Of each user, and of all.
    std::vector<line_fit> d_accepted_clocks;
};

} // namespace gr::mimo::dsp::spread
