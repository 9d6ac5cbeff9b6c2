// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <hwy/highway.h>

/* MIMO_DISPATCH is HWY_DYNAMIC_DISPATCH for kernels that take a few nanoseconds. That
 * calls into Highway's library each time to find the chosen target. */
#if (HWY_TARGETS & (HWY_TARGETS - 1)) == 0
#define MIMO_DISPATCH(kernel) HWY_DYNAMIC_DISPATCH(kernel)
#else
#define MIMO_DISPATCH(kernel) (*HWY_DISPATCH_TABLE(kernel)[chosen_target.GetIndex()])

namespace gr::mimo::dsp {
static const hwy::ChosenTarget& chosen_target = hwy::GetChosenTarget();
}
#endif
