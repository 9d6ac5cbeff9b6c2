// SPDX-License-Identifier: GPL-3.0-or-later
// The closed loop: feedback, and the transmitter that follows it.
#include "bindings.h"
#include "loop_counters.h"
#include "precoding_arrays.h"

#include <gnuradio/mimo/dsp/link_feedback.h>
#include <gnuradio/mimo/link_feedback.h>

#include <mutex>

using namespace gr::mimo::dsp;

namespace {

const uint8_t* data_of(const std::string& bytes)
{
    return reinterpret_cast<const uint8_t*>(bytes.data());
}

template <class Work>
auto released(std::mutex& mutex, Work work)
{
    const py::gil_scoped_release release;
    const std::lock_guard lock(mutex);
    return work();
}

struct shared_feedback {
    py::object add(const py::dict& fields)
    {
        if (fields["seq"].is_none())
            return py::none();
        frame_report report;
        report.user = fields["user"].cast<int>();
        report.start = fields["start"].cast<int64_t>();
        report.header.emplace().seq = fields["seq"].cast<uint16_t>();
        report.failed_stage =
            fields["failed_stage"].cast<std::optional<std::string>>().value_or("");
        const auto channel = fields["channel"].cast<dense_array<cf32>>();
        report.channel.assign(channel.data(), channel.data() + channel.size());
        report.noise_variance = fields["noise_variance"].cast<std::vector<float>>();
        const std::vector<uint8_t> bytes =
            released(mutex, [&] { return core.add(report); });
        if (bytes.empty())
            return py::none();
        return py::bytes(reinterpret_cast<const char*>(bytes.data()), bytes.size());
    }

    link_feedback core;
    std::mutex mutex = {};
};

struct shared_transmitter {
    dense_array<cf32> transmit(const py::bytes& payload, double time_s)
    {
        const std::string bytes = payload;
        burst samples;
        released(mutex, [&] {
            frame_header next = header;
            next.length = static_cast<int>(std::min<size_t>(bytes.size(), INT_MAX));
            core.transmit(next, data_of(bytes), time_s, samples);
            ++header.seq;
        });
        return burst_array(samples);
    }

    adaptive_transmitter core;
    frame_header header;
    std::mutex mutex = {};
};

py::dict read_feedback(const frame_format& format, const py::bytes& given)
{
    const std::string bytes = given;
    const feedback_message message =
        unpack_feedback(format, data_of(bytes), bytes.size());
    py::list arrived;
    for (int age = 0; age < message.outcomes; ++age)
        arrived.append((message.arrived >> age & 1U) != 0);
    return py::dict("user"_a = message.user, "seq"_a = message.seq, "arrived"_a = arrived,
                    "detail"_a = feedback_detail_names()[message.is_full ? 1 : 0],
                    "channel"_a = matrices_array(message.channel, format.antennas()));
}

void bind_block(py::module& module)
{
    using block = gr::mimo::link_feedback;
    py::class_<block, gr::block, gr::basic_block, std::shared_ptr<block>>(
        module, "link_feedback",
        "Message input 'reports' takes a Receiver's. Message output 'feedback' gives "
        "PDUs\n"
        "for a Transmitter's 'feedback' port, or for a reverse link.")
        .def(py::init(&block::make), "format"_a, "every"_a = 1, "detail"_a = "compact",
             "loss"_a = 0.0)
        .def("set_loss", &block::set_loss, "loss"_a,
             "For experiments: the share of messages that are thrown away.")
        .def("sent", &block::sent)
        .def("dropped", &block::dropped, "Reports that were malformed.");
}

} // namespace

void bind_loop(py::module& module)
{
    module.def("rate_control_names", &rate_control_names);
    module.def("feedback_detail_names", &feedback_detail_names);
    module.def(
        "read_feedback", &read_feedback, "format"_a, "message"_a,
        "The fields of a feedback message. `arrived` runs back in time from `seq`.");

    py::class_<shared_feedback>(module, "LinkFeedback",
                                "Turns a Receiver's reports into feedback messages.")
        .def(py::init(
                 [](const frame_format& format, int every, const std::string& detail) {
                     return new shared_feedback{ link_feedback(format, every, detail) };
                 }),
             "format"_a, "every"_a = 1, "detail"_a = "compact")
        .def("add", &shared_feedback::add, "report"_a,
             "Returns bytes, or None if no message is due.");

    py::class_<shared_transmitter>(
        module, "AdaptiveTransmitter",
        "A Transmitter that follows feedback. Without fresh feedback it sends with\n"
        "`modulation` and `code`, and does not precode. Times are on any clock.")
        .def(py::init([](const frame_format& format, const std::string& modulation,
                         const std::string& code, int user, double backoff_db, int window,
                         int gap, const std::string& rate_control,
                         const std::string& precoder, const std::string& loader,
                         double max_age_s) {
                 const frame_header header{ modulation, code, 1 };
                 packet_codec(format).payload_symbols(header);
                 return new shared_transmitter{ { format,
                                                  user,
                                                  { rate_control, precoder, loader,
                                                    max_age_s },
                                                  { backoff_db, window, gap } },
                                                header };
             }),
             "format"_a, "modulation"_a = "qpsk", "code"_a = "conv:1/2", "user"_a = 0,
             "backoff_db"_a = 12.0, "window"_a = 0, "gap"_a = 0,
             "rate_control"_a = "none", "precoder"_a = "none", "loader"_a = "none",
             "max_age_s"_a = 1.0)
        .def("transmit", &shared_transmitter::transmit, "payload"_a, "time_s"_a = 0.0,
             "Returns complex64 [antenna, sample].")
        .def(
            "take_feedback",
            [](shared_transmitter& self, const py::bytes& message, double time_s) {
                const std::string bytes = message;
                return released(self.mutex, [&] {
                    return self.core.take_feedback(data_of(bytes), bytes.size(), time_s);
                });
            },
            "message"_a, "time_s"_a = 0.0,
            "Returns whether it was used. Raises ValueError if it is malformed.")
        .def("loop_counters", [](shared_transmitter& self) {
            return counters_dict(
                released(self.mutex, [&] { return self.core.counters(); }));
        });
    bind_block(module);
}
