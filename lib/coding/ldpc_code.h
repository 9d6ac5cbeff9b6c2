// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/channel_code.h>

#include "coding/ldpc_matrix.h"

#include <optional>

namespace gr::mimo::dsp {

/*! An LDPC code of 802.11n, shortened and punctured to fit a block of any length by the
 *  rule in docs/codes.md. `length` is 648, 1296 or 1944; without it, each block's own
 *  length decides.
 *
 *  Each codeword stops on its own parity checks, so `accept` is asked once, at the end.
 *  `extrinsic` is always written.
 */
std::unique_ptr<channel_code> make_ldpc_code(ldpc::rate rate,
                                             std::optional<int> length = {});

} // namespace gr::mimo::dsp
