// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/detector.h>
#include <gnuradio/mimo/dsp/space_time_code.h>

#include "detection/linear_detector.h"

#include <map>

namespace gr::mimo::dsp {

//! The links of one or more users during one group of a scheme.
struct group_channel {
    struct sender {
        const constellation* points;
        //! A row for each of its antennas, to the first receive antenna in the first
        //! slot.
        const_grid_view links;
    };

    std::vector<sender> senders;
    int rx_antennas = 0;
    int antenna_rows = 0; //!< From one receive antenna's links to the next one's.
    int slot_rows = 0;    //!< Likewise for slots. 0 if the channel is steady.
    const float* noise_variance = nullptr; //!< By receive antenna.
    bool has_priors = false;               //!< Whether detect() will be given any.
};

/*! Detects the groups of a scheme: turns links and received tones into y = H s + n, runs
 *  a detector on that, and puts the results where the symbols came from.
 *
 *  One user's orthogonal code on a steady channel needs only the matched filter, which is
 *  then exact and takes any detector's place.
 */
class group_detector
{
public:
    //! `when_overloaded`, if given, is the detector for more symbols than observations.
    group_detector(space_time_code code,
                   int tones,
                   std::string name,
                   std::string when_overloaded = "");

    //! Throws std::invalid_argument, naming a detector that fits, if it cannot do this.
    void
    require_affordable(int users, int rx_antennas, const constellation& points) const;
    bool takes_priors() const { return d_chosen->takes_priors(); }

    void set_channel(const group_channel& channel);
    //! The detector that stands in because the chosen one would cost too much, or "".
    const std::string& fallback() const { return d_fallback; }

    /*! `received` has rows `slot * rx_antennas + antenna`. Each sender's buffers start at
     *  the first of the group's rows `slot * streams + stream`. Only multiplexing takes a
     *  `rotation`.
     */
    void detect(const_grid_view received, stream_buffers* senders, int groups = 1);
    //! Whether detect() takes several `groups` in a row, if they have no rotation.
    bool takes_runs() const { return d_linear != nullptr; }

    //! Of one symbol of the group, for each codeword.
    const float* sinr(int sender, int symbol) const
    {
        return d_engine->sinr(sender * d_code.symbols() + symbol);
    }
    //! The mean over a stream's symbols and tones.
    float sinr_db(int sender, int stream) const;

private:
    detector& named(const std::string& name);
    void choose_engine(const group_channel& channel);
    const_grid_view observe(const_grid_view received);
    void lend(const stream_buffers& sender, int first, stream_buffers* columns);
    void
    take_back(stream_buffers& sender, int first, const stream_buffers* columns) const;

    space_time_code d_code;
    int d_tones;
    std::string d_name, d_when_overloaded, d_fallback;
    std::map<std::string, std::unique_ptr<detector>> d_detectors;
    detector* d_chosen;
    detector* d_engine = nullptr;
    linear_detector* d_linear = nullptr; // d_engine, if it takes runs.
    int d_rx_antennas = 0;
    detection_problem d_problem;
    std::vector<float> d_noise;
    tone_grid d_links, d_effective, d_observed;
    std::array<stream_buffers, max_streams> d_columns;
    tone_grid d_symbols; // By column, like the planes below.
    simd_vector<float> d_llrs, d_priors;
};

} // namespace gr::mimo::dsp
