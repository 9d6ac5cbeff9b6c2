// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_usrp/medium.h"

#include <uhd/stream.hpp>

namespace gr::mimo::virtual_usrp {

//! A radio on its medium. A device and its streamers share it.
struct station {
    std::shared_ptr<medium> air;
    std::shared_ptr<radio> state;

    bool next_message(uhd::async_metadata_t& message, double timeout_s) const;
};

//! `front_ends` gives the front end of each channel number.
uhd::rx_streamer::sptr make_rx_streamer(station owner,
                                        const uhd::stream_args_t& args,
                                        const std::vector<size_t>& front_ends);
uhd::tx_streamer::sptr make_tx_streamer(station owner,
                                        const uhd::stream_args_t& args,
                                        const std::vector<size_t>& front_ends);

} // namespace gr::mimo::virtual_usrp
