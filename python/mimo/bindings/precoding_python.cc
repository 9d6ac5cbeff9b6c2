// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "precoding_arrays.h"

#include <gnuradio/mimo/downlink_transmitter.h>
#include <gnuradio/mimo/dsp/downlink_transmitter.h>

#include <map>
#include <mutex>

using namespace gr::mimo::dsp;

namespace {

std::vector<float> noise_from(const dense_array<float>& variance, py::ssize_t rx_antennas)
{
    if (variance.size() != 1 && variance.size() != rx_antennas)
        refuse("noise_variance has {} values: use one, or one for each of {} receive "
               "antennas",
               variance.size(), rx_antennas);
    std::vector<float> noise(variance.data(), variance.data() + variance.size());
    noise.resize(rx_antennas, noise.front());
    return noise;
}

channel_knowledge knowledge_from(const dense_array<cf32>& channel,
                                 const dense_array<float>& noise_variance)
{
    require_shape("channel", channel, "[receive antenna, antenna, tone]");
    return { matrices_from(channel), noise_from(noise_variance, channel.shape(0)) };
}

// Lets one Python thread at a time work on an object, without the GIL.
template <class Core>
struct shared {
    template <class... Arguments>
    explicit shared(const Arguments&... arguments) : core(arguments...)
    {
    }

    template <class Work>
    auto with(Work work)
    {
        const py::gil_scoped_release release;
        const std::lock_guard lock(mutex);
        return work();
    }

    Core core;
    std::mutex mutex;
};

struct array_precoder : shared<precoder> {
    array_precoder(const std::string& name, int antennas, std::optional<int> layers)
        : shared(name, antennas, layers.value_or(antennas)), antennas(antennas)
    {
    }

    dense_array<cf32>
    design(const dense_array<cf32>& channel, const dense_array<float>& noise, int wanted)
    {
        const channel_knowledge known = knowledge_from(channel, noise);
        const precoding found = with([&] { return core.design(known, wanted); });
        streams = found.streams;
        return matrices_array(found.matrix, found.layers);
    }

    dense_array<float> beam_gains()
    {
        const tone_grid grid = with([&] { return core.beam_gains(); });
        dense_array<float> gains({ grid.rows(), static_cast<size_t>(grid.tones()) });
        for (size_t row = 0; row < grid.rows(); ++row)
            std::copy_n(grid.from(row).re(), grid.tones(), gains.mutable_data(row));
        return gains;
    }

    std::optional<dense_array<cf64>> correlation()
    {
        const std::vector<cf64> values = with([&] { return core.correlation(); });
        if (values.empty())
            return std::nullopt;
        return dense_array<cf64>({ antennas, antennas }, values.data());
    }

    int antennas;
    int streams = 0;
};

struct array_downlink : shared<downlink_transmitter> {
    array_downlink(const frame_format& format,
                   int antennas,
                   const std::string& precoder,
                   const std::string& modulation,
                   const std::string& code,
                   double backoff_db,
                   int window,
                   int gap)
        : shared(
              format, antennas, precoder, modulator_options{ backoff_db, window, gap }),
          header{ modulation, code, 1 }
    {
        packet_codec(format).payload_symbols(header);
    }

    dense_array<cf32> transmit(const std::map<int, py::bytes>& payloads,
                               std::optional<uint16_t> seq)
    {
        const int users = core.format().users();
        std::vector<downlink_transmitter::packet> packets(users, { header, nullptr });
        for (const auto& [user, payload] : payloads) {
            if (user < 0 || user >= users)
                refuse("payloads has the user {}: use 0 to {}", user, users - 1);
            const std::string_view bytes = payload;
            packets[user].header.length =
                static_cast<int>(std::min<size_t>(bytes.size(), INT_MAX));
            packets[user].bytes = reinterpret_cast<const uint8_t*>(bytes.data());
        }
        const uint16_t number = seq.value_or(header.seq);
        burst samples;
        clipped += with([&] { return core.transmit(number, packets, samples); });
        header.seq = number + 1;
        return burst_array(samples);
    }

    bool learn(const py::dict& report)
    {
        if (!report.contains("sounding"))
            refuse("the report has no sounding: give its receiver a downlink_user");
        if (report["seq"].is_none())
            return false;
        const auto sounding = report["sounding"].cast<dense_array<cf32>>();
        require_shape("sounding", sounding, "[receive antenna, layer, tone]");
        const std::vector<float> noise = noise_from(
            report["noise_variance"].cast<dense_array<float>>(), sounding.shape(0));
        const auto user = report["user"].cast<int>();
        const auto seq = report["seq"].cast<uint16_t>();
        const std::vector<cf32> values(sounding.data(),
                                       sounding.data() + sounding.size());
        return with([&] { return core.learn(user, seq, values, noise); });
    }

    frame_header header;
    size_t clipped = 0;
};

void bind_downlink(py::module& module)
{
    py::class_<array_downlink>(module, "DownlinkTransmitter",
                               "Sends a packet to each of several users at once.")
        .def(py::init<const frame_format&, int, const std::string&, const std::string&,
                      const std::string&, double, int, int>(),
             "format"_a, "antennas"_a = 0, "precoder"_a = "rzf", "modulation"_a = "qpsk",
             "code"_a = "conv:1/2", "backoff_db"_a = 12.0, "window"_a = 0, "gap"_a = 0)
        .def("transmit", &array_downlink::transmit, "payloads"_a, "seq"_a = py::none(),
             "Takes {user: bytes}, and returns complex64 [antenna, sample]. {} only "
             "sounds.")
        .def("learn", &array_downlink::learn, "report"_a,
             "Takes a user's report of a recent frame. Returns whether it could be used.")
        .def(
            "set_channel",
            [](array_downlink& self, int user, const dense_array<cf32>& channel,
               const dense_array<float>& noise) {
                const channel_knowledge known = knowledge_from(channel, noise);
                self.with([&] { self.core.set_channel(user, known); });
            },
            "user"_a, "channel"_a, "noise_variance"_a,
            "Takes [receive antenna, antenna, used tone] from anywhere else.")
        .def(
            "forget",
            [](array_downlink& self, int user) {
                self.with([&] { self.core.forget(user); });
            },
            "user"_a)
        .def_readonly("clipped", &array_downlink::clipped);

    using block = gr::mimo::downlink_transmitter;
    py::class_<block, gr::block, gr::basic_block, std::shared_ptr<block>>(
        module, "downlink_transmitter",
        "Messages 'pdus' with a user, and the users' 'reports', in; bursts of samples "
        "out.")
        .def(py::init(&block::make), "format"_a, "precoder"_a = "rzf",
             "modulation"_a = "qpsk", "code"_a = "conv:1/2", "max_age_s"_a = 1.0,
             "backoff_db"_a = 12.0, "window"_a = 0, "gap"_a = 0,
             "length_tag"_a = "packet_len", "queue_limit"_a = 16384)
        .def("sent", &block::sent, "Packets that were put into frames.")
        .def("frames", &block::frames, "Frames whose last item has left the block.")
        .def("reports", &block::reports, "Reports from which a channel was learnt.")
        .def("dropped", &block::dropped,
             "Messages dropped because they were malformed or the queue was full.")
        .def("clipped", &block::clipped, "Samples clipped so far, over all antennas.");
}

} // namespace

void bind_precoding(py::module& module)
{
    module.def("precoder_names", &precoder_names);
    py::class_<array_precoder>(module, "Precoder",
                               "Channel knowledge to a matrix for each tone.")
        .def(py::init<const std::string&, int, std::optional<int>>(), "name"_a,
             "antennas"_a, "layers"_a = py::none())
        .def("design", &array_precoder::design, "channel"_a, "noise_variance"_a,
             "streams"_a = 0,
             "Takes [receive antenna, antenna, tone], as in a report, and returns\n"
             "complex64 [antenna, layer, tone]. Layers beyond streams only sound.")
        .def_readonly("streams", &array_precoder::streams,
                      "The layers that the last design meant for data.")
        .def_property_readonly(
            "beam_gains", &array_precoder::beam_gains,
            "The last design's eigenvalues over the noise, [layer, tone].")
        .def_property_readonly("correlation", &array_precoder::correlation,
                               "What `statistical` has estimated, over the noise.")
        .def(
            "reset", [](array_precoder& self) { self.with([&] { self.core.reset(); }); },
            "Forgets the correlation.");
    bind_downlink(module);
}
