// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/link_feedback.h>

#include "base/names.h"
#include "blocks/fields.h"
#include "blocks/frame_stream.h"

#include <gnuradio/mimo/dsp/link_feedback.h>

#include <random>

namespace gr::mimo {
namespace {

using pmt::pmt_t;

dsp::frame_report read_report(const field_reader& fields, int users)
{
    const field_keys& key = keys();
    dsp::frame_report report;
    report.user = static_cast<int>(fields.integer(key.user, 0, users - 1));
    if (!fields.has(key.seq))
        return report;
    report.header.emplace().seq = fields.integer(key.seq, 0, UINT16_MAX);
    report.start = fields.integer(key.start, std::numeric_limits<long>::min(),
                                  std::numeric_limits<long>::max());
    if (fields.has(key.failed_stage))
        report.failed_stage = fields.text(key.failed_stage);
    report.channel = fields.complexes(key.channel);
    report.noise_variance = fields.reals(key.noise_variance);
    return report;
}

class link_feedback_impl : public link_feedback
{
public:
    link_feedback_impl(const dsp::frame_format& format,
                       int every,
                       const std::string& detail,
                       double loss)
        : gr::block("mimo_link_feedback", no_ports(), no_ports()),
          d_core(format, every, detail),
          d_users(format.users()),
          d_drops(d_logger)
    {
        link_feedback_impl::set_loss(loss);
        message_port_register_in(keys().reports);
        message_port_register_out(keys().feedback);
        set_msg_handler(keys().reports, [this](const pmt_t& report) { answer(report); });
    }

    void set_loss(double loss) override
    {
        dsp::require_range("loss", loss, 0, 1);
        d_loss = loss;
    }

    uint64_t sent() const override { return d_sent; }
    uint64_t dropped() const override { return d_drops.count(); }

private:
    void answer(const pmt_t& report)
    {
        try {
            const std::vector<uint8_t> bytes =
                d_core.add(read_report(field_reader(report), d_users));
            if (bytes.empty() || std::bernoulli_distribution(d_loss)(d_random))
                return;
            ++d_sent;
            message_port_pub(
                keys().feedback,
                pmt::cons(pmt::make_dict(), pmt::init_u8vector(bytes.size(), bytes)));
        } catch (const std::exception& error) {
            d_drops.add(std::string("bad report: ") + error.what());
        }
    }

    dsp::link_feedback d_core;
    int d_users;
    std::mt19937 d_random;
    std::atomic<double> d_loss = 0;
    std::atomic<uint64_t> d_sent = 0;
    drop_counter d_drops;
};

} // namespace

link_feedback::sptr link_feedback::make(const dsp::frame_format& format,
                                        int every,
                                        const std::string& detail,
                                        double loss)
{
    return gnuradio::make_block_sptr<link_feedback_impl>(format, every, detail, loss);
}

} // namespace gr::mimo
