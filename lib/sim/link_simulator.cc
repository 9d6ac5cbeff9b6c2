// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/channel_code.h>
#include <gnuradio/mimo/dsp/link_simulator.h>
#include <gnuradio/mimo/dsp/subband_loader.h>

#include "base/method_settings.h"
#include "base/names.h"
#include "frame/spread_layout.h"
#include "sim/known_channel.h"
#include "sim/link_model.h"
#include "sim/precoding_plan.h"

#include <algorithm>
#include <random>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

// Knuth's MMIX generator, which costs nothing to seed. Only its upper bits are good.
using data_generator = std::
    linear_congruential_engine<uint64_t, 6364136223846793005U, 1442695040888963407U, 0>;

void refuse_offsets(const simulation_options& options)
{
    const channel_options& channel = options.channel;
    for (const auto& [name, values] : { std::pair{ "cfo", channel.frequency_offset },
                                        std::pair{ "clock_ppm", channel.clock_ppm },
                                        std::pair{ "delay", channel.delay } })
        if (std::any_of(values.begin(), values.end(), [](double x) { return x != 0; }))
            throw std::invalid_argument(std::string(name) + " is set but level is " +
                                        options.level +
                                        ", which has no offsets: use 0, or the level "
                                        "receiver");
}

void check_transfer(const frame_format& format, const simulation_options& options)
{
    if (index_of(transfer_names(), options.transfer, "transfer") == 0)
        return;
    const auto refuse = [&](const std::string& cause) {
        throw std::invalid_argument("transfer is " + options.transfer + " but " + cause);
    };
    if (options.level == "prediction" ||
        (options.transfer == "detector" && options.level != "tones"))
        refuse("level is " + options.level + ": use tones");
    if (options.loader != "none")
        refuse("loader is " + options.loader + ": use none");
    if (options.transfer == "detector" && is_downlink(format, options))
        refuse("the link is a downlink: use one user, or no precoder");
    if (options.transfer == "trajectory" && options.receiver.iteration.early_stop)
        refuse("early_stop is true, which skips passes: use false");
}

void check_detection(const frame_format& format, const simulation_options& options)
{
    // A receiver would fall back to another detector, under this one's name.
    payload_detector(format, options.channel.rx_antennas, options.receiver.detector,
                     is_downlink(format, options) ? 1 : 0)
        .require_affordable(options.modulation);
    if (ici_equaliser(format, options.channel.rx_antennas, options.receiver.equaliser)
                .bases() > 0 &&
        (options.level == "tones" || options.level == "pilots"))
        throw std::invalid_argument("equaliser is " + options.receiver.equaliser +
                                    " but level is " + options.level +
                                    ", which has no inter-carrier interference: use "
                                    "none, or a level with a waveform");
}

void refuse_ofdm_parts(const frame_format& format, const simulation_options& options)
{
    for (const auto& [key, value, usual] :
         { std::tuple{ "the level ", options.level, "receiver" },
           { "the loader ", options.loader, "none" },
           { "the transfer ", options.transfer, "none" },
           { "the precoder ", options.precoder, "none" } })
        if (value != usual)
            require_ofdm(format, key + value);
    if (options.tx_antennas != 0)
        require_ofdm(format, "tx_antennas");
}

} // namespace

const std::vector<std::string>& transfer_names()
{
    static const std::vector<std::string> names{ "none", "detector", "decoder",
                                                 "trajectory" };
    return names;
}

const std::vector<std::string>& simulation_level_names()
{
    static const std::vector<std::string> names{ "receiver", "perfect-sync",
                                                 "perfect-channel", "tones",
                                                 "prediction" };
    return names;
}

struct link_simulator::impl {
    impl(const frame_format& format, simulation_options options)
        : format(format), codec(format), is_trajectory(options.transfer == "trajectory")
    {
        check_transfer(format, options);
        if (index_of(simulation_level_names(), options.level, "level") > 0)
            refuse_offsets(options);
        index_of(estimator_names(), method_settings(options.receiver.estimator).name(),
                 "estimator");

        if (options.ideal_reference && options.level != "perfect-sync")
            throw std::invalid_argument("reference is ideal but level is " +
                                        options.level + ": use the level perfect-sync");
        if (!options.reference_symbols.empty() && !options.ideal_reference)
            throw std::invalid_argument("reference_symbols is given but reference is "
                                        "decided: use ideal, or leave them out");
        if (!options.reference_symbols.empty() &&
            method_settings(options.receiver.estimator).name() == "data-aided")
            throw std::invalid_argument("reference_symbols is given but the estimator "
                                        "data-aided needs all symbols: leave them out");

        sent.header.modulation = options.modulation;
        sent.header.code = options.code;
        sent.header.length = options.packet_size;
        sent.payload_symbols = codec.payload_symbols(sent.header);
        options.receiver.payload = {};
        if (!format.spec().header) {
            sent.header.length =
                codec.capacity(options.modulation, options.code, sent.payload_symbols);
            options.receiver.payload = { options.modulation, options.code,
                                         sent.payload_symbols };
        }
        sent.users.resize(format.users());

        if (format.is_spread())
            refuse_ofdm_parts(format, options);
        else
            check_detection(format, options);
        options.channel.users = format.users();
        options.channel.tx_antennas = format.antennas();
        if (options.level == "tones" && options.within_symbol.value_or(false))
            throw std::invalid_argument("within_symbol is true but level is tones, which "
                                        "has no samples: use false, or another level");
        if (!options.within_symbol.value_or(options.level != "tones"))
            options.channel.freeze = symbol_lengths(format);
        if (is_precoded(options)) {
            precoding_plan::complete(format, options);
            plan.emplace(format, options);
        }
        link = options.transfer == "decoder"   ? make_decoder_link(format, options)
               : options.level == "prediction" ? make_prediction_link(format, options)
               : options.level == "tones"      ? make_tone_link(format, options)
               : is_downlink(format, options)  ? make_downlink_link(format, options)
                                               : make_waveform_link(format, options);
        prepare_loader(options);
    }

    void prepare_loader(const simulation_options& options)
    {
        loader_delay = options.loader_delay;
        loader_reports = options.loader_reports;
        require_range("loader_delay", loader_delay, 0, 1e6);
        require_range("loader_reports", loader_reports, 1, 1000);
        if (options.loader == "none")
            return;
        if (options.level == "prediction")
            throw std::invalid_argument("loader is " + options.loader +
                                        " but level is prediction, which sends no "
                                        "packets: use another level");
        loader.emplace(format, options.loader);
        known.emplace(format, options.channel);
        payload_detector(format, options.channel.rx_antennas, options.receiver.detector)
            .require_affordable(points_with(loader->most_bits()).name());
        choose_loadings(); // Refuses too few antennas before any run.
    }

    void choose_loadings()
    {
        known->draw(sent.seed, static_cast<double>(link->frame_start(sent.seed)));
        const std::vector<float>& noise = known->noise_variance();
        loader->forget();
        for (int age = loader_reports; age > 0; --age)
            loader->observe(known->before(age * loader_delay).data(), noise.data(),
                            static_cast<int>(noise.size()));
        for (int user = 0; user < format.users(); ++user)
            sent.users[user].loading = loader->load(user, loader->bits());
    }

    void draw_packets(uint32_t seed, uint32_t frame)
    {
        sent.seed = uint64_t{ seed } << 32 | frame;
        sent.header.seq = static_cast<uint16_t>(frame);
        data_generator random(sent.seed);
        if (plan) {
            plan->prepare(sent.seed, static_cast<double>(link->frame_start(sent.seed)));
            sent.beams = &plan->beams();
            sent.known = &plan->knowledge();
        }
        if (loader)
            choose_loadings();
        sent.payload_symbols = 0;
        for (int user = 0; user < format.users(); ++user) {
            sent_frame::packet& packet = sent.users[user];
            packet.bytes.resize(sent.header.length);
            for (uint8_t& byte : packet.bytes)
                byte = static_cast<uint8_t>(random() >> 56);
            codec.encode(sent.header_of(user), user, packet.bytes.data(), packet.symbols);
            packet.payload_symbols =
                static_cast<int>(packet.symbols.rows()) / format.streams();
            sent.payload_symbols = std::max(sent.payload_symbols, packet.payload_symbols);
        }
    }

    frame_format format;
    packet_codec codec;
    bool is_trajectory;
    sent_frame sent;
    std::unique_ptr<link_model> link;
    std::optional<precoding_plan> plan;
    std::optional<subband_loader> loader;
    std::optional<known_channel> known;
    double loader_delay = 0;
    int loader_reports = 1;
};

link_simulator::link_simulator(const frame_format& format,
                               const simulation_options& options)
    : d(std::make_unique<impl>(format, options))
{
}

link_simulator::~link_simulator() = default;

simulation_result
link_simulator::run(uint32_t seed, uint32_t first_frame, uint32_t frames)
{
    const double start = thread_cpu_seconds();
    scoreboard score(d->format, d->is_trajectory);
    for (uint32_t i = 0; i < frames; ++i) {
        d->draw_packets(seed, first_frame + i);
        d->link->carry(d->sent, score);
        score.close_frame(d->sent);
    }
    simulation_result result = score.result();
    result.cpu_seconds = thread_cpu_seconds() - start;
    return result;
}

int link_simulator::packet_size() const { return d->sent.header.length; }

double link_simulator::tone_bits() const
{
    return d->loader ? d->loader->bits()
                     : constellation::named(d->sent.header.modulation).bits();
}

double link_simulator::code_rate() const
{
    const size_t bits = 8 * (packet_size() + (d->format.spec().crc ? 4 : 0));
    return static_cast<double>(bits) /
           static_cast<double>(make_code(d->sent.header.code)->coded_bits(bits));
}

} // namespace gr::mimo::dsp
