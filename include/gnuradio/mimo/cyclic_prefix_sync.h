// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/mimo/api.h>
#include <gnuradio/mimo/dsp/cyclic_prefix_sync.h>

namespace gr::mimo {

/*! Cyclic-Prefix Sync: dsp::cyclic_prefix_sync as a block.
 *
 *  Each antenna has a complex input, and an optional output of one vector per symbol.
 *  Every symbol has the tag `symbol_start`. The tags `cfo` and `locked` mark changes, and
 *  `pattern_start` the first symbol of a pattern. The message port `estimate` reports
 * every `average` symbols, when the lock changes, and at the end. Every method is
 * thread-safe.
 */
class MIMO_API cyclic_prefix_sync : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<cyclic_prefix_sync>;

    //! `samp_rate` serves only to give the offset in hertz.
    static sptr make(const dsp::cyclic_prefix_options& options, double samp_rate = 1.0);

    virtual void set_average(int symbols) = 0;

    virtual dsp::cyclic_prefix_estimate estimate() const = 0;
    virtual double cfo_hz() const = 0;
};

} // namespace gr::mimo
