// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "loop_counters.h"
#include "receiver_options.h"

#include <gnuradio/mimo/channel_estimator.h>
#include <gnuradio/mimo/decoder.h>
#include <gnuradio/mimo/detector.h>
#include <gnuradio/mimo/encoder.h>
#include <gnuradio/mimo/frame_sync.h>
#include <gnuradio/mimo/ofdm_demodulator.h>
#include <gnuradio/mimo/ofdm_framer.h>
#include <gnuradio/mimo/ofdm_modulator.h>
#include <gnuradio/mimo/receiver.h>
#include <gnuradio/mimo/space_time_mapper.h>
#include <gnuradio/mimo/stbc_decoder.h>
#include <gnuradio/mimo/transmitter.h>

using namespace gr::mimo;

namespace {

template <class Block>
using block_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

template <class Block, class... Arguments>
block_class<Block> bind_block(py::module& module,
                              const char* name,
                              const char* doc,
                              const Arguments&... arguments)
{
    return block_class<Block>(module, name, doc)
        .def(py::init(&Block::make), "format"_a, arguments...);
}

template <class Block, class... Arguments>
block_class<Block> bind_stage(py::module& module,
                              const char* name,
                              const char* doc,
                              const Arguments&... arguments)
{
    return bind_block<Block>(module, name, doc, arguments...)
        .def("dropped", &Block::dropped,
             "Frames dropped because their tag was missing or wrong, or they were cut "
             "short.");
}

template <class Block>
block_class<Block> with_queue(block_class<Block> block)
{
    return block
        .def("set_modulation", &Block::set_modulation, "modulation"_a,
             "For the packets that have not yet been encoded.")
        .def("set_code", &Block::set_code, "code"_a,
             "For the packets that have not yet been encoded.")
        .def("sent", &Block::sent, "Packets whose last item has left the block.")
        .def("dropped", &Block::dropped,
             "Messages dropped because they were malformed or the queue was full.")
        .def("queued", &Block::queued, "Packets waiting to be encoded.");
}

template <class Block>
block_class<Block> add_scaling(block_class<Block> block)
{
    return block
        .def("set_backoff_db", &Block::set_backoff_db, "backoff_db"_a,
             "Takes effect between bursts.")
        .def("clipped", &Block::clipped, "Samples clipped so far, over all antennas.");
}

void add_adaptation(block_class<transmitter> block)
{
    block
        .def("set_adaptation", &transmitter::set_adaptation, "rate_control"_a = "none",
             "precoder"_a = "none", "loader"_a = "none", "max_age_s"_a = 1.0,
             "The loop starts anew.")
        .def("loop_counters",
             [](const transmitter& self) { return counters_dict(self.loop_counters()); });
}

template <class Block>
block_class<Block> with_rate(block_class<Block> block)
{
    return block.def("set_samp_rate", &Block::set_samp_rate, "samp_rate"_a,
                     "The rate only scales the reports' cfo_hz.");
}

py::dict to_dict(const input_counters& counters)
{
    std::optional<double> time_s;
    if (counters.time)
        time_s = counters.time->seconds + counters.time->fraction;
    return py::dict("samples"_a = counters.samples,
                    "bad_samples"_a = counters.bad_samples, "frames"_a = counters.frames,
                    "false_alarms"_a = counters.false_alarms, "gaps"_a = counters.gaps,
                    "lost_samples"_a = counters.lost_samples, "time_s"_a = time_s);
}

template <class Block>
block_class<Block> with_levels(block_class<Block> block)
{
    return block.def(
        "take_levels",
        [](Block& self) {
            py::list levels;
            for (const input_level& level : self.take_levels())
                levels.append(
                    py::dict("power_db"_a = level.power_db, "clipped"_a = level.clipped));
            return levels;
        },
        "Each antenna's power_db and share of clipped samples, since the last call.");
}

// What pmt.to_python() gives, many times faster, but with bytes for a u8vector.
py::object to_python(const pmt::pmt_t& value)
{
    size_t size = 0;
    if (pmt::is_null(value))
        return py::none();
    if (pmt::is_bool(value))
        return py::bool_(pmt::to_bool(value));
    if (pmt::is_symbol(value))
        return py::str(pmt::symbol_to_string(value));
    if (pmt::is_integer(value))
        return py::int_(pmt::to_long(value));
    if (pmt::is_uint64(value))
        return py::int_(pmt::to_uint64(value));
    if (pmt::is_real(value))
        return py::float_(pmt::to_double(value));
    if (pmt::is_f32vector(value))
        return to_array(pmt::f32vector_elements(value));
    if (pmt::is_c32vector(value))
        return to_array(pmt::c32vector_elements(value));
    if (pmt::is_u8vector(value)) {
        const uint8_t* bytes = pmt::u8vector_elements(value, size);
        return py::bytes(reinterpret_cast<const char*>(bytes), size);
    }
    if (pmt::is_tuple(value)) {
        py::tuple items(pmt::length(value));
        for (size_t i = 0; i < items.size(); ++i)
            items[i] = to_python(pmt::tuple_ref(value, i));
        return std::move(items);
    }
    return py::module::import("pmt").attr("to_python")(value);
}

py::dict report_to_dict(const pmt::pmt_t& message)
{
    const bool is_pdu = message && pmt::is_pdu(message);
    const pmt::pmt_t fields = is_pdu ? pmt::car(message) : message;
    py::dict report;
    if (fields && pmt::is_dict(fields))
        for (pmt::pmt_t rest = fields; pmt::is_pair(rest); rest = pmt::cdr(rest))
            report[to_python(pmt::caar(rest))] = to_python(pmt::cdar(rest));
    if (!report.contains("failed_stage") || !report.contains("start"))
        throw py::value_error("the message is not a report: pass one from the pdus, "
                              "reports or symbols port");
    if (report.contains("channel_shape"))
        report["channel"] =
            report["channel"].attr("reshape")(report.attr("pop")("channel_shape"));
    if (report.contains("loading") && py::isinstance<py::bytes>(report["loading"])) {
        const auto bits = report["loading"].cast<std::string>();
        report["loading"] = to_array(std::vector<uint8_t>(bits.begin(), bits.end()));
    }
    if (report.contains("sounding")) {
        const py::tuple shape = report["channel"].attr("shape");
        report["sounding"] = report["sounding"].attr("reshape")(shape[0], -1, shape[2]);
    }
    if (is_pdu)
        report[pmt::is_u8vector(pmt::cdr(message)) ? "payload" : "symbols"] =
            to_python(pmt::cdr(message));
    return report;
}

void bind_transmit_blocks(py::module& module)
{
    add_adaptation(add_scaling(with_queue(bind_block<transmitter>(
        module, "transmitter",
        "Packets in, bursts of samples out.\n\n"
        "Message input 'pdus' takes PDUs of bytes, whose metadata may set modulation, "
        "code,\n"
        "loading, seq and last. Each antenna has a complex output, with a length tag on "
        "each "
        "burst. Message input 'feedback' takes a link_feedback's PDUs.",
        "modulation"_a = "qpsk", "code"_a = "conv:1/2", "user"_a = 0,
        "backoff_db"_a = 12.0, "window"_a = 0, "gap"_a = 0, "length_tag"_a = "packet_len",
        "queue_limit"_a = 16384, "rate_control"_a = "none", "precoder"_a = "none",
        "loader"_a = "none", "max_age_s"_a = 1.0))));
    with_queue(bind_block<encoder>(module, "encoder",
                                   "PDUs in, the data tones of each stream out.",
                                   "modulation"_a = "qpsk", "code"_a = "conv:1/2",
                                   "user"_a = 0, "queue_limit"_a = 16384));
    bind_stage<space_time_mapper>(module, "space_time_mapper",
                                  "Data tones of each stream in, of each antenna out.");
    bind_stage<ofdm_framer>(module, "ofdm_framer",
                            "Adds preamble, training, header, pilots and cyclic delays.");
    add_scaling(bind_stage<ofdm_modulator>(
        module, "ofdm_modulator", "Used tones of each antenna in, tagged bursts out.",
        "backoff_db"_a = 12.0, "window"_a = 0, "gap"_a = 0,
        "length_tag"_a = "packet_len"));
}

void bind_receive_blocks(py::module& module)
{
    const block_class<receiver> type(
        module, "receiver",
        "Samples of each antenna in; messages 'pdus', 'reports' and 'symbols' out.\n\n"
        "modulation, code and symbols describe the payload of a format without a "
        "header.");
    with_levels(with_rate(with_receiver_options<double>(type, &receiver::make,
                                                        "samp_rate"_a = 1.0)))
        .def(
            "counters",
            [](const receiver& block) {
                const receiver_counters counters = block.counters();
                py::dict all = to_dict(counters);
                all["packets"] = counters.packets;
                all["failures"] = counters.failures;
                all["overloads"] = counters.overloads;
                return all;
            },
            "Those of frame_sync, and packets, failures and overloads.");
    with_levels(bind_block<frame_sync>(
                    module, "frame_sync",
                    "Samples of each antenna in, the FFT windows of each frame out.\n\n"
                    "modulation, code and symbols describe the payload of a format "
                    "without a header.",
                    "rx_antennas"_a, "modulation"_a = "qpsk", "code"_a = "none",
                    "symbols"_a = 0))
        .def(
            "counters", [](const frame_sync& block) { return to_dict(block.counters()); },
            "samples, bad_samples, frames, false_alarms, gaps, lost_samples and time_s.");
    bind_stage<ofdm_demodulator>(module, "ofdm_demodulator",
                                 "FFT windows of each antenna in, their used tones out.",
                                 "rx_antennas"_a);
    bind_stage<channel_estimator>(module, "channel_estimator",
                                  "Used tones in, the payload's data tones out, with the "
                                  "channel in the frame's tag.",
                                  "rx_antennas"_a, "estimator"_a = "smoothed",
                                  "tracker"_a = "auto", "equaliser"_a = "auto");
    bind_stage<detector>(module, "detector",
                         "Data tones of each antenna in; LLRs and, optionally, symbols "
                         "of each stream out.",
                         "rx_antennas"_a, "detector"_a = "mmse");
    bind_stage<stbc_decoder>(
        module, "stbc_decoder",
        "Takes the detector's place if the format has a space-time code.",
        "rx_antennas"_a, "detector"_a = "mmse");
    with_rate(bind_stage<decoder>(
        module, "decoder", "LLRs of each stream in; messages 'pdus' and 'reports' out.",
        "samp_rate"_a = 1.0, "decoder_iterations"_a = 0));
}

} // namespace

void bind_link_blocks(py::module& module)
{
    bind_transmit_blocks(module);
    bind_receive_blocks(module);
    module.def(
        "report_to_dict", &report_to_dict, "message"_a,
        "A block's report as the dict that Receiver gives, with cfo_hz added.\n\n"
        "It also takes a PDU from 'pdus', or one from 'symbols', whose values it puts\n"
        "under the key 'symbols'.");
}
