// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/lte_receiver.h>

#include "base/names.h"
#include "blocks/fields.h"
#include "blocks/frame_stream.h"
#include "blocks/sample_input.h"

#include <gnuradio/mimo/dsp/lte_sounder.h>

#include <atomic>
#include <map>

namespace gr::mimo {
namespace {

namespace lte = dsp::lte;
using pmt::from_double;
using pmt::from_long;
using pmt::pmt_t;

constexpr double table_interval_s = 0.5;

pmt_t with(pmt_t dict, std::initializer_list<std::pair<const char*, pmt_t>> fields)
{
    for (const auto& [key, value] : fields)
        add_field(dict, pmt::mp(key), value);
    return dict;
}

template <class Found>
pmt_t cell_fields(const Found& found)
{
    const lte::cell& cell = found.cell;
    return with(pmt::make_dict(),
                { { "cell_id", from_long(cell.id) },
                  { "duplex", pmt::mp(cell.tdd ? "TDD" : "FDD") },
                  { "prefix", pmt::mp(cell.extended_prefix ? "extended" : "normal") },
                  { "ports", from_long(cell.ports) },
                  { "resource_blocks", from_long(cell.resource_blocks) },
                  { "cfo_hz", from_double(found.cfo_hz) },
                  { "clock_ppm", from_double(found.clock_ppm) } });
}

template <class Found>
pmt_t measured_fields(const Found& found)
{
    constexpr const char* resources[] = { "1/6", "1/2", "1", "2" };
    return with(cell_fields(found),
                { { "phich_duration",
                    pmt::mp(found.cell.phich_extended ? "extended" : "normal") },
                  { "phich_resource", pmt::mp(resources[found.cell.phich_resource]) },
                  { "power_db", from_double(found.power_db) },
                  { "snr_db", from_double(found.snr_db) } });
}

pmt_t sounding_fields(const lte::sounded_frame& frame, double first_s)
{
    std::vector<double> times = frame.times;
    for (double& time : times)
        time += first_s;
    return with(cell_fields(frame),
                { { "sounded_blocks", from_long(frame.sounded_blocks) },
                  { "frame_number", from_long(frame.frame_number) },
                  { "segment", from_long(frame.segment) },
                  { "noise", pmt::init_f32vector(frame.noise.size(), frame.noise) },
                  { "slot", pmt::init_s32vector(frame.slots.size(), frame.slots) },
                  { "time_s", pmt::init_f64vector(times.size(), times) },
                  { "phase", pmt::init_f64vector(frame.phases.size(), frame.phases) },
                  { "power", pmt::init_f32vector(frame.power.size(), frame.power) },
                  { "channel", pmt::init_c32vector(frame.channel.size(), frame.channel) },
                  { "channel_shape",
                    pmt::make_tuple(from_long(static_cast<long>(frame.slots.size())),
                                    from_long(12L * frame.sounded_blocks),
                                    from_long(static_cast<long>(frame.noise.size())),
                                    from_long(frame.cell.ports)) } });
}

class lte_receiver_impl : public lte_receiver
{
public:
    explicit lte_receiver_impl(const lte::receiver_options& options)
        : gr::block("lte_receiver", complex_ports(options.rx_antennas), no_ports()),
          d_core(options),
          d_input(*this, options.rx_antennas)
    {
        for (const pmt_t& port : { d_frames_port, d_cells_port, d_sounding_port })
            message_port_register_out(port);
    }

    bool start() override
    {
        const lte::receiver_options& options = d_core.options();
        if (pmt::is_null(message_subscribers(d_sounding_port)))
            d_sounder.reset();
        else if (!d_sounder)
            d_sounder.emplace(lte::sounder_options{
                options.samp_rate, options.rx_antennas, options.estimator });
        return true;
    }

    // A radio's stream never ends, and cells() should hold its last frames too.
    bool stop() override
    {
        end_stream();
        return true;
    }

    pmt_t cells() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_table;
    }
    bool saw_prefix() const override { return d_saw_prefix; }
    input_counters counters() const override { return d_input.counters(); }
    std::vector<input_level> take_levels() override { return d_input.take_levels(); }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), d_input.required());
    }

    int general_work(int limit,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star&) override
    {
        stream fed{ *this };
        d_input.feed(available, inputs, limit, fed, nullptr);
        return 0;
    }

private:
    //! The block as sample_input sees a core.
    struct stream {
        void push(const dsp::cf32* const* antennas, size_t count, std::nullptr_t)
        {
            block.take(antennas, count);
        }
        void flush(std::nullptr_t) { block.end_stream(); }
        const dsp::sync_counters& counters() const { return block.d_counters; }
        lte_receiver_impl& block;
    };

    lte::receiver::frame_handler collector()
    {
        d_frames.clear();
        return [this](const lte::cell_frame& frame) { d_frames.push_back(frame); };
    }

    lte::sounder::frame_handler sounding_publisher()
    {
        return [this](const lte::sounded_frame& frame) {
            message_port_pub(d_sounding_port,
                             sounding_fields(frame, static_cast<double>(d_first) /
                                                        d_core.options().samp_rate));
        };
    }

    void take(const dsp::cf32* const* antennas, size_t count)
    {
        d_core.push(antennas, count, collector());
        d_counters.samples += count;
        publish(false);
        if (d_sounder)
            d_sounder->push(antennas, count, d_frames, sounding_publisher());
    }

    void end_stream()
    {
        if (d_counters.samples == d_first)
            return;
        d_core.flush(collector());
        publish(true);
        if (d_sounder)
            d_sounder->flush(d_frames, sounding_publisher());
        d_first = d_counters.samples;
    }

    void publish(bool has_ended)
    {
        d_saw_prefix = d_core.saw_prefix();
        const size_t known = d_decoded_spans.size();
        for (const lte::cell_frame& frame : d_frames)
            publish(frame);
        if (!d_frames.empty())
            update_table();
        if (!d_decoded_spans.empty() && (has_ended || d_decoded_spans.size() > known ||
                                         d_counters.samples >= d_table_due)) {
            message_port_pub(d_cells_port, cells());
            d_table_due = d_counters.samples +
                          std::llround(table_interval_s * d_core.options().samp_rate);
        }
    }

    void publish(const lte::cell_frame& frame)
    {
        const double start = static_cast<double>(d_first) + frame.start;
        ++d_counters.frames;
        if (frame.mib)
            d_decoded_spans.try_emplace(frame.cell.id, start, start)
                .first->second.second = start;
        pmt_t fields = with(measured_fields(frame),
                            { { "start", from_double(start) },
                              { "frame_number", from_long(frame.frame_number) },
                              { "mib", frame.mib ? from_long(*frame.mib) : pmt::PMT_NIL },
                              { "combined", pmt::from_bool(frame.combined) } });
        if (const auto time = d_input.time_of(std::llround(start)))
            add_field(fields, keys().rx_time, to_pmt(*time));
        message_port_pub(d_frames_port, fields);
    }

    void update_table()
    {
        const std::vector<lte::cell_summary> all = d_core.cells();
        const pmt_t table = pmt::make_vector(all.size(), pmt::PMT_NIL);
        for (size_t row = 0; row < all.size(); ++row) {
            const lte::cell_summary& cell = all[row];
            const auto [first, last] = d_decoded_spans[cell.cell.id];
            pmt::vector_set(
                table, row,
                with(measured_fields(cell),
                     { { "frames_heard", from_long(cell.frames_heard) },
                       { "frames_decoded", from_long(cell.frames_decoded) },
                       { "acquisitions", from_long(cell.acquisitions) },
                       { "first_start", from_double(first) },
                       { "last_start", from_double(last) },
                       { "first_frame_number", from_long(cell.first_frame_number) },
                       { "last_frame_number", from_long(cell.last_frame_number) } }));
        }
        const std::lock_guard lock(d_mutex);
        d_table = table;
    }

    const pmt_t d_frames_port = pmt::mp("frames");
    const pmt_t d_cells_port = pmt::mp("cells");
    const pmt_t d_sounding_port = pmt::mp("sounding");

    lte::receiver d_core;
    std::optional<lte::sounder> d_sounder;
    sample_input d_input;
    dsp::sync_counters d_counters;
    uint64_t d_first = 0; // The cores count samples from the last gap, which is here.
    uint64_t d_table_due = 0;
    std::vector<lte::cell_frame> d_frames;
    std::map<int, std::pair<double, double>> d_decoded_spans; // By cell.
    std::atomic<bool> d_saw_prefix = false;

    mutable std::mutex d_mutex; // Guards d_table.
    pmt_t d_table = pmt::make_vector(0, pmt::PMT_NIL);
};

} // namespace

lte_receiver::sptr lte_receiver::make(const lte::receiver_options& options)
{
    dsp::require_range("rx_antennas", options.rx_antennas, 1, dsp::max_rx_antennas);
    return gnuradio::make_block_sptr<lte_receiver_impl>(options);
}

} // namespace gr::mimo
