// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "loading_arrays.h"
#include "precoding_arrays.h"
#include "receiver_options.h"

#include <gnuradio/mimo/dsp/channel_measures.h>
#include <gnuradio/mimo/dsp/receiver.h>
#include <gnuradio/mimo/dsp/transmitter.h>

#include <atomic>
#include <mutex>

using namespace gr::mimo::dsp;

namespace {

// Both classes release the GIL, so a mutex keeps Python threads from entering together.
class array_transmitter
{
public:
    array_transmitter(const frame_format& format,
                      const std::string& modulation,
                      const std::string& code,
                      int user,
                      double backoff_db,
                      int window,
                      int gap)
        : d_core(format, user, { backoff_db, window, gap }), d_header{ modulation, code }
    {
        burst_length(1, py::none());
    }

    dense_array<cf32> transmit(const py::buffer& payload,
                               std::optional<int64_t> seq,
                               bool last,
                               const py::object& loading)
    {
        const std::vector<uint8_t> bits = loading_from(loading, format());
        const py::buffer_info view = payload.request();
        if (view.itemsize != 1 || view.ndim != 1 ||
            (view.size > 1 && view.strides[0] != 1))
            throw py::value_error(
                "payload is not a run of bytes: use bytes or a 1-D uint8 array");
        burst samples;
        {
            const py::gil_scoped_release release;
            const std::lock_guard<std::mutex> lock(d_mutex);
            frame_header header = header_for(view.size, bits);
            header.seq = seq.value_or(d_header.seq);
            header.last = last;
            d_clipped +=
                d_core.transmit(header, static_cast<const uint8_t*>(view.ptr), samples);
            d_header.seq = header.seq + 1;
        }
        return burst_array(samples);
    }

    size_t burst_length(int64_t bytes, const py::object& loading)
    {
        const std::vector<uint8_t> bits = loading_from(loading, format());
        const std::lock_guard<std::mutex> lock(d_mutex);
        return d_core.burst_length(header_for(bytes, bits));
    }

    void set_precoding(const std::optional<dense_array<cf32>>& matrices, int streams)
    {
        const std::lock_guard<std::mutex> lock(d_mutex);
        if (matrices)
            d_core.set_precoding(precoding_from(*matrices, streams));
        else
            d_core.clear_precoding();
    }

    std::optional<dense_array<cf32>> true_channel(uint16_t seq,
                                                  const dense_array<cf32>& channel)
    {
        require_shape("channel", channel, "[receive antenna, layer, tone]");
        const std::lock_guard<std::mutex> lock(d_mutex);
        const auto known =
            d_core.true_channel(seq, { channel.data(), channel.data() + channel.size() },
                                std::vector<float>(channel.shape(0), 1));
        if (!known)
            return std::nullopt;
        return matrices_array(known->channel, format().antennas());
    }

    size_t clipped() const { return d_clipped; }
    const frame_format& format() const { return d_core.format(); }

private:
    frame_header header_for(int64_t bytes, const std::vector<uint8_t>& loading) const
    {
        frame_header header = d_header;
        header.loading = loading;
        header.length = static_cast<int>(
            std::clamp<int64_t>(bytes, 0, std::numeric_limits<int>::max()));
        return header;
    }

    std::mutex d_mutex;
    transmitter d_core;
    frame_header d_header;
    std::atomic<size_t> d_clipped = 0;
};

class array_receiver
{
public:
    array_receiver(const frame_format& format,
                   int rx_antennas,
                   const receiver_options& options,
                   bool keep_symbols)
        : d_format(format),
          d_antennas(rx_antennas),
          d_keep_symbols(keep_symbols),
          d_core(format, rx_antennas, options)
    {
    }

    py::list push(const dense_array<cf32>& samples)
    {
        const bool flat = samples.ndim() == 1 && d_antennas == 1;
        if (!flat && (samples.ndim() != 2 || samples.shape(0) != d_antennas))
            throw py::value_error(py::str("samples has shape {}: use [{}, samples]")
                                      .format(samples.attr("shape"), d_antennas));
        const size_t count = samples.size() / d_antennas;
        std::vector<const cf32*> rows(d_antennas);
        for (int antenna = 0; antenna < d_antennas; ++antenna)
            rows[antenna] = samples.data() + antenna * count;
        return collect([&](const auto& keep) {
            d_core.push(rows.data(), count, keep);
            d_core.drain(keep);
        });
    }

    py::list flush()
    {
        return collect([&](const auto& keep) { d_core.flush(keep); });
    }

    py::dict counters()
    {
        const std::lock_guard<std::mutex> lock(d_mutex);
        const sync_counters& now = d_core.counters();
        return py::dict("samples"_a = now.samples, "bad_samples"_a = now.bad_samples,
                        "frames"_a = now.frames, "false_alarms"_a = now.false_alarms);
    }

private:
    template <class Work>
    py::list collect(Work work)
    {
        std::vector<std::pair<frame_report, tone_grid>> results;
        {
            const py::gil_scoped_release release;
            const std::lock_guard<std::mutex> lock(d_mutex);
            work([&](const received_user& user) {
                results.emplace_back(user.report,
                                     d_keep_symbols ? user.symbols : tone_grid());
            });
        }
        py::list reports;
        for (const auto& [report, symbols] : results) {
            py::dict entry = to_dict(report);
            if (!report.sounding.empty())
                entry["sounding"] = dense_array<cf32>(
                    { d_antennas, d_format.total_antennas(), d_format.used_count() },
                    report.sounding.data());
            if (d_keep_symbols)
                entry["symbols"] = to_symbols(symbols);
            reports.append(entry);
        }
        return reports;
    }

    dense_array<cf32> to_symbols(const tone_grid& grid) const
    {
        const size_t streams = d_format.streams();
        const size_t tones = d_format.data_count();
        dense_array<cf32> symbols({ grid.rows() / streams, streams, tones });
        for (size_t row = 0; row < grid.rows(); ++row)
            grid.read_row(row, symbols.mutable_data() + row * tones, grid.tones());
        return symbols;
    }

    py::dict to_dict(const frame_report& report) const
    {
        const auto from_header = [&](auto member, bool known) {
            return report.header && known ? py::cast(*report.header.*member) : py::none();
        };
        const bool sent = d_format.spec().header;
        const auto or_none = [](const std::string& text) {
            return text.empty() ? py::none() : py::cast(text);
        };
        py::dict fields(
            "user"_a = report.user, "start"_a = report.start,
            "seq"_a = from_header(&frame_header::seq, sent),
            "last"_a = from_header(&frame_header::last, sent),
            "modulation"_a = from_header(&frame_header::modulation, true),
            "code"_a = from_header(&frame_header::code, true),
            "length"_a = from_header(&frame_header::length, true),
            "loading"_a = report.header && !report.header->loading.empty()
                              ? py::object(to_array(report.header->loading))
                              : py::none(),
            "payload_symbols"_a = report.payload_symbols,
            "failed_stage"_a = or_none(report.failed_stage),
            "iterations"_a = report.iterations,
            "tracker_restarts"_a = report.tracker_restarts,
            "fallback_detector"_a = or_none(report.fallback_detector),
            "crc_ok"_a = report.crc_ok,
            "payload"_a = py::bytes(reinterpret_cast<const char*>(report.payload.data()),
                                    report.payload.size()),
            "snr_db"_a = report.snr_db, "power_db"_a = report.power_db,
            "evm_db"_a = report.evm_db, "sinr_db"_a = to_array(report.sinr_db),
            "cfo"_a = report.cfo, "clock_ppm"_a = report.clock_ppm,
            "doppler"_a = report.doppler,
            "noise_variance"_a = to_array(report.noise_variance),
            "channel"_a = dense_array<cf32>(
                { d_antennas, d_format.antennas(), d_format.used_count() },
                report.channel.data()));
        const channel_measures found =
            measure_channel(report, d_format.antennas(), d_format.used_count());
        for (const auto& [name, measure] : channel_measure_keys)
            fields[name] = found.*measure;
        return fields;
    }

    std::mutex d_mutex;
    frame_format d_format;
    int d_antennas;
    bool d_keep_symbols;
    receiver d_core;
};

bool detector_works(const frame_format& format,
                    int rx_antennas,
                    const std::string& detector,
                    int iterations,
                    const std::string& estimator,
                    const std::string& tracker,
                    int downlink_user,
                    const std::string& equaliser_name)
{
    try {
        if (downlink_user != -1 || format.is_spread()) {
            const receiver trial(format, rx_antennas,
                                 { estimator,
                                   detector,
                                   {},
                                   { iterations },
                                   tracker,
                                   equaliser_name,
                                   downlink_user });
            return true;
        }
        ofdm_demodulator demodulator(format);
        channel_estimator estimation(format, estimator, tracker);
        ici_equaliser equaliser(format, rx_antennas, equaliser_name, estimation.tracks());
        const payload_decoder trial(format, rx_antennas, detector, { iterations },
                                    estimating_again(demodulator, estimation, equaliser));
        return true;
    } catch (const std::invalid_argument&) {
        return false;
    }
}

} // namespace

void bind_link(py::module& module)
{
    module.def("estimator_names", &estimator_names);
    module.def("tracker_names", &tracker_names);
    module.def("feedback_names", &feedback_names);
    module.def("detector_works", &detector_works, "format"_a, "rx_antennas"_a,
               "detector"_a, "iterations"_a = 1, "estimator"_a = "smoothed",
               "tracker"_a = "auto", "downlink_user"_a = -1, "equaliser"_a = "auto",
               "Whether a Receiver takes these. Making one gives the reason.");

    py::class_<array_transmitter>(module, "Transmitter",
                                  "One user's packets to bursts of samples.")
        .def(py::init<const frame_format&, const std::string&, const std::string&, int,
                      double, int, int>(),
             "format"_a, "modulation"_a = "qpsk", "code"_a = "conv:1/2", "user"_a = 0,
             "backoff_db"_a = 12.0, "window"_a = 0, "gap"_a = 0)
        .def("transmit", &array_transmitter::transmit, "payload"_a, "seq"_a = py::none(),
             "last"_a = false, "loading"_a = py::none(),
             "Returns complex64 [antenna, sample]. seq has 16 bits and counts up by "
             "itself.\n"
             "loading has the bits on a tone, [stream, subband], for a format with "
             "subbands.")
        .def("burst_length", &array_transmitter::burst_length, "bytes"_a,
             "loading"_a = py::none(),
             "Samples for a packet of that length, with the window and the gap.")
        .def("set_precoding", &array_transmitter::set_precoding, "matrices"_a,
             "streams"_a = 0,
             "Maps the format's antennas, as layers, by [antenna, layer, used tone].\n"
             "None is open loop. Layers beyond streams, if given, may carry no data.")
        .def("true_channel", &array_transmitter::true_channel, "seq"_a, "channel"_a,
             "Takes the precoding out of a report's channel. None if that frame is not\n"
             "among the last 256, or had more antennas than layers.")
        .def_property_readonly("clipped", &array_transmitter::clipped,
                               "Samples that were clipped so far.")
        .def_property_readonly("format", &array_transmitter::format);

    const py::class_<array_receiver> type(
        module, "Receiver",
        "A stream of samples to a report for each frame and user.\n\n"
        "modulation, code and symbols are for formats without a header. With\n"
        "keep_symbols, a report has the equalised [symbol, stream, data tone].\n"
        "Several threads share the frames of one push().");
    const auto make = [](const auto&... arguments) {
        return std::make_unique<array_receiver>(arguments...);
    };
    with_receiver_options<bool>(type, make, "keep_symbols"_a = false)
        .def("push", &array_receiver::push, "samples"_a,
             "Takes [antenna, sample]. Returns the reports of the frames that are now "
             "complete.")
        .def("flush", &array_receiver::flush,
             "Marks the end of the stream, or a gap. Returns the remaining reports.")
        .def("counters", &array_receiver::counters);
}
