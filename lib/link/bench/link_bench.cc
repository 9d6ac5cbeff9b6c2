// SPDX-License-Identifier: GPL-3.0-or-later
// Whole receivers and transmitters, without a flowgraph. Items are samples of one
// antenna.
#include <gnuradio/mimo/dsp/receiver.h>
#include <gnuradio/mimo/dsp/transmitter.h>

#include <benchmark/benchmark.h>
#include <liquid/liquid.h>

#include <random>

namespace gr::mimo::dsp {
namespace {

constexpr int packets = 50;
constexpr int gap = 200;
constexpr size_t chunk = 4096;

struct traffic {
    const char* format;
    const char* modulation;
    const char* code;
    int bytes;
    double snr_db;
    const char* tracker = "auto";
    const char* estimator = "smoothed";
};

constexpr traffic siso{ "siso", "qpsk", "none", 500, 20 };

std::vector<uint8_t> random_bytes(int count)
{
    std::mt19937 engine(1);
    std::vector<uint8_t> bytes(count);
    for (uint8_t& byte : bytes)
        byte = engine();
    return bytes;
}

// Adds an offset of 0.2 subcarriers, and noise.
void impair(simd_vector<cf32>& samples, double signal_power, double snr_db, unsigned seed)
{
    std::mt19937 engine(seed);
    std::normal_distribution<float> noise(
        0, std::sqrt(0.5 * signal_power / std::pow(10, snr_db / 10)));
    for (size_t n = 0; n < samples.size(); ++n)
        samples[n] = samples[n] * cf32(std::polar(1.0, 2 * pi * 0.2 / 64 * n)) +
                     cf32(noise(engine), noise(engine));
}

void report(benchmark::State& state, size_t samples, int64_t delivered)
{
    state.SetItemsProcessed(state.iterations() * samples);
    const double share = 1.0 * delivered / (state.iterations() * packets);
    state.counters["delivered"] = share;
    if (share < 0.9)
        state.SkipWithError("most packets must arrive for the speed to mean anything");
}

void receive(benchmark::State& state, const traffic& load)
{
    const frame_format format = frame_format::preset(load.format);
    const modulator_options options{ 12, 0, gap };
    transmitter sender(format, 0, options);
    burst stream(format.antennas()), one;
    for (int i = 0; i < packets; ++i) {
        sender.transmit(
            { load.modulation, load.code, load.bytes, static_cast<uint16_t>(i) },
            random_bytes(load.bytes).data(), one);
        for (size_t antenna = 0; antenna < one.size(); ++antenna)
            stream[antenna].insert(stream[antenna].end(), one[antenna].begin(),
                                   one[antenna].end());
    }
    for (size_t antenna = 0; antenna < stream.size(); ++antenna)
        impair(stream[antenna], std::pow(10, -options.backoff_db / 10), load.snr_db,
               antenna);

    receiver_options choices;
    choices.tracker = load.tracker;
    choices.estimator = load.estimator;
    receiver listener(format, format.antennas(), choices);
    int64_t delivered = 0;
    const receiver::user_handler count = [&](const received_user& user) {
        delivered += user.report.crc_ok.value_or(false);
    };
    std::vector<const cf32*> inputs(stream.size());
    for ([[maybe_unused]] auto _ : state)
        for (size_t first = 0; first < stream[0].size(); first += chunk) {
            for (size_t antenna = 0; antenna < stream.size(); ++antenna)
                inputs[antenna] = &stream[antenna][first];
            listener.push(inputs.data(), std::min(chunk, stream[0].size() - first),
                          count);
        }
    report(state, stream[0].size(), delivered);
}

void transmit(benchmark::State& state, const traffic& load)
{
    transmitter sender(frame_format::preset(load.format));
    const std::vector<uint8_t> bytes = random_bytes(load.bytes);
    burst samples;
    for ([[maybe_unused]] auto _ : state)
        sender.transmit({ load.modulation, load.code, load.bytes }, bytes.data(),
                        samples);
    state.SetItemsProcessed(state.iterations() * samples[0].size());
}

// liquid-dsp's own frames, with the same numerology, modulation, length and impairments.
void receive_with_liquid(benchmark::State& state)
{
    ofdmflexframegenprops_s properties;
    ofdmflexframegenprops_init_default(&properties);
    properties.check = LIQUID_CRC_32;
    properties.fec0 = properties.fec1 = LIQUID_FEC_NONE;
    properties.mod_scheme = LIQUID_MODEM_QPSK;
    ofdmflexframegen generator = ofdmflexframegen_create(64, 16, 0, nullptr, &properties);
    simd_vector<cf32> stream;
    const std::vector<uint8_t> header(8), bytes = random_bytes(siso.bytes);
    for (int i = 0; i < packets; ++i) {
        ofdmflexframegen_assemble(generator, header.data(), bytes.data(), siso.bytes);
        for (bool done = false; !done;) {
            stream.resize(stream.size() + 80);
            done =
                ofdmflexframegen_write(generator, &stream[stream.size() - 80], 80) != 0;
        }
        stream.resize(stream.size() + gap, 0);
    }
    ofdmflexframegen_destroy(generator);
    impair(stream, 1, siso.snr_db, 0);

    int64_t delivered = 0;
    const auto count = [](unsigned char*, int, unsigned char*, unsigned, int payload_ok,
                          framesyncstats_s, void* total) {
        *static_cast<int64_t*>(total) += payload_ok;
        return 0;
    };
    ofdmflexframesync listener =
        ofdmflexframesync_create(64, 16, 0, nullptr, count, &delivered);
    for ([[maybe_unused]] auto _ : state)
        ofdmflexframesync_execute(listener, stream.data(), stream.size());
    ofdmflexframesync_destroy(listener);
    report(state, stream.size(), delivered);
}

constexpr traffic two_streams{ "2x2", "qam64", "conv:5/6", 1500, 30 };
constexpr traffic four_streams{ "4x4", "qam16", "conv:3/4", 1500, 25 };

constexpr traffic data_aided{ "2x2", "qpsk", "conv:1/2", 1500, 25, "hold", "data-aided" };

[[maybe_unused]] const bool trackers_registered = [] {
    for (const std::string& name : tracker_names()) {
        const char* format = name == "decisions" ? "siso" : "2x2-mobile";
        benchmark::RegisterBenchmark(
            ("tracker/" + name).c_str(), receive,
            traffic{ format, "qpsk", "conv:1/2", 1500, 25, name.c_str() });
    }
    return true;
}();

BENCHMARK_CAPTURE(receive, , siso)->Name("receiver_siso/ours");
BENCHMARK(receive_with_liquid)->Name("receiver_siso/liquid");
BENCHMARK_CAPTURE(receive, , two_streams)->Name("receiver_2x2/ours");
BENCHMARK_CAPTURE(receive, , four_streams)->Name("receiver_4x4/ours");
BENCHMARK_CAPTURE(receive, , data_aided)->Name("receiver_2x2/data-aided");
BENCHMARK_CAPTURE(transmit, , siso)->Name("transmitter_siso/ours");
BENCHMARK_CAPTURE(transmit, , two_streams)->Name("transmitter_2x2/ours");
BENCHMARK_CAPTURE(transmit, , four_streams)->Name("transmitter_4x4/ours");

} // namespace
} // namespace gr::mimo::dsp
