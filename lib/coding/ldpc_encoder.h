// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/ldpc_matrix.h"

#include <cstdint>

namespace gr::mimo::dsp::ldpc {

//! The parity bits p that make H [info p] = 0. Bits take a byte each.
void compute_parity(const matrix& checks, const uint8_t* info, uint8_t* parity);

} // namespace gr::mimo::dsp::ldpc
