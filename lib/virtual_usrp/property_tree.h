// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "virtual_usrp/streamers.h"

#include <uhd/property_tree.hpp>

namespace gr::mimo::virtual_usrp {

//! All that multi_usrp reads and sets.
uhd::property_tree::sptr make_property_tree(const station& owner);

//! The front end of each channel number, by the subdevice specification.
std::vector<size_t> front_ends_in(uhd::property_tree& tree, direction side);

} // namespace gr::mimo::virtual_usrp
