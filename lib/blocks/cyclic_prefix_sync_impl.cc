// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/cyclic_prefix_sync.h>

#include "base/names.h"
#include "scheduling.h"

#include <gnuradio/io_signature.h>

#include <algorithm>
#include <mutex>
#include <optional>

namespace gr::mimo {
namespace {

using symbol = dsp::synced_symbols::symbol;

class cyclic_prefix_sync_impl : public cyclic_prefix_sync
{
public:
    cyclic_prefix_sync_impl(dsp::cyclic_prefix_sync core, double samp_rate)
        : gr::block("cyclic_prefix_sync",
                    gr::io_signature::make(core.options().rx_antennas,
                                           core.options().rx_antennas,
                                           sizeof(gr_complex)),
                    gr::io_signature::make(0,
                                           core.options().rx_antennas,
                                           core.options().fft_size * sizeof(gr_complex))),
          d_core(std::move(core)),
          d_fft_size(d_core.options().fft_size),
          d_has_pattern(d_core.options().cyclic_prefix.size() > 1),
          d_spacing_hz(samp_rate / d_core.options().fft_size)
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_port);
    }

    void set_average(int symbols) override
    {
        const std::lock_guard lock(d_mutex);
        d_core.set_average(symbols);
    }

    dsp::cyclic_prefix_estimate estimate() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_core.estimate();
    }

    double cfo_hz() const override { return estimate().cfo * d_spacing_hz; }

    // The scheduler would never give a decimating sink its last few samples.
    bool check_topology(int, int outputs) override
    {
        set_relative_rate(1, outputs > 0 ? d_fft_size : 1);
        return true;
    }

    // The last symbols come out after the input has ended.
    void forecast(int, gr_vector_int& required) override
    {
        const bool needs_input = d_pending.symbols.empty() && !any_input_ended();
        std::fill(required.begin(), required.end(), needs_input ? 1 : 0);
    }

    int general_work(int space,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_pending.symbols.empty() && !refill(available, inputs)) {
            if (d_unreported > 0)
                report(*d_last);
            return WORK_DONE;
        }

        const size_t ready = d_pending.symbols.size() - d_delivered;
        const size_t count = outputs.empty() ? ready : std::min<size_t>(space, ready);
        for (size_t port = 0; port < outputs.size(); ++port)
            std::copy_n(d_pending.samples[port].data() + d_delivered * d_fft_size,
                        count * d_fft_size, static_cast<gr_complex*>(outputs[port]));
        for (size_t n = 0; n < count; ++n)
            describe(d_pending.symbols[d_delivered + n], n, outputs.size());

        d_delivered += count;
        if (d_delivered == d_pending.symbols.size()) {
            d_pending.symbols.clear();
            for (auto& samples : d_pending.samples)
                samples.clear();
            d_delivered = 0;
        }
        return static_cast<int>(count);
    }

private:
    bool any_input_ended() const
    {
        for (int input = 0; input < detail()->ninputs(); ++input)
            if (input_has_ended(*this, input))
                return true;
        return false;
    }

    //! False once the input has ended and no symbol is left.
    bool refill(const gr_vector_int& available, const gr_vector_const_void_star& inputs)
    {
        const bool ended = any_input_ended();
        const int count = *std::min_element(available.begin(), available.end());
        const gr_complex* antennas[dsp::max_rx_antennas] = {};
        for (size_t port = 0; port < inputs.size(); ++port)
            antennas[port] = static_cast<const gr_complex*>(inputs[port]);

        const std::lock_guard lock(d_mutex);
        d_report_interval = d_core.options().average;
        d_core.push(antennas, count, d_pending);
        consume_each(count);
        if (ended)
            d_core.flush(d_pending);
        return !ended || !d_pending.symbols.empty();
    }

    void describe(const symbol& current, size_t item, size_t ports)
    {
        const auto tag = [&](const pmt::pmt_t& key, const pmt::pmt_t& value) {
            for (unsigned port = 0; port < ports; ++port)
                add_item_tag(port, nitems_written(port) + item, key, value);
        };
        const bool lock_changed =
            !d_last || d_last->estimate.locked != current.estimate.locked;
        tag(d_start_key, pmt::from_uint64(current.start));
        if (d_has_pattern && current.prefix_index == 0)
            tag(d_pattern_key, pmt::PMT_T);
        if (!d_last || d_last->estimate.cfo != current.estimate.cfo)
            tag(d_cfo_key, pmt::from_double(current.estimate.cfo));
        if (lock_changed)
            tag(d_locked_key, pmt::from_bool(current.estimate.locked));

        d_last = current;
        if (++d_unreported >= d_report_interval || lock_changed)
            report(current);
    }

    void report(const symbol& current)
    {
        const dsp::cyclic_prefix_estimate& found = current.estimate;
        const std::pair<pmt::pmt_t, pmt::pmt_t> fields[] = {
            { d_start_key, pmt::from_uint64(current.start) },
            { d_cfo_key, pmt::from_double(found.cfo) },
            { pmt::mp("cfo_hz"), pmt::from_double(found.cfo * d_spacing_hz) },
            { pmt::mp("clock_ppm"), pmt::from_double(found.clock_ppm) },
            { pmt::mp("correlation"), pmt::from_double(found.correlation) },
            { d_locked_key, pmt::from_bool(found.locked) },
        };
        pmt::pmt_t message = pmt::make_dict();
        for (const auto& [key, value] : fields)
            message = pmt::dict_add(message, key, value);
        message_port_pub(d_port, message);
        d_unreported = 0;
    }

    mutable std::mutex d_mutex; //!< Guards d_core.
    dsp::cyclic_prefix_sync d_core;
    const size_t d_fft_size;
    const bool d_has_pattern;
    const double d_spacing_hz;

    const pmt::pmt_t d_port = pmt::mp("estimate");
    const pmt::pmt_t d_start_key = pmt::mp("symbol_start");
    const pmt::pmt_t d_pattern_key = pmt::mp("pattern_start");
    const pmt::pmt_t d_cfo_key = pmt::mp("cfo");
    const pmt::pmt_t d_locked_key = pmt::mp("locked");

    dsp::synced_symbols d_pending;
    size_t d_delivered = 0;
    std::optional<symbol> d_last;
    int d_unreported = 0;
    int d_report_interval = 1;
};

} // namespace

cyclic_prefix_sync::sptr
cyclic_prefix_sync::make(const dsp::cyclic_prefix_options& options, double samp_rate)
{
    dsp::require_range("samp_rate", samp_rate, 1, 1e10);
    return gnuradio::make_block_sptr<cyclic_prefix_sync_impl>(
        dsp::cyclic_prefix_sync(options), samp_rate);
}

} // namespace gr::mimo
