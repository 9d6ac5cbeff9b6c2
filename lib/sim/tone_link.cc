// SPDX-License-Identifier: GPL-3.0-or-later
// y = H s + n on each data tone, with H and the noise's variance known.
#include <gnuradio/mimo/dsp/gaussian_noise.h>

#include "base/row_ops.h"
#include "sim/link_model.h"
#include "sim/mutual_information.h"
#include "sim/precoding_plan.h"
#include "sim/true_channel.h"

#include <cmath>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

enum random_stream : uint64_t { noise_stream, fading_stream, prior_stream };

//! Real and imaginary parts are alike and independent, so their layout does not matter.
void add_gaussian(gaussian_noise& random, grid_view row, double variance)
{
    random.add(reinterpret_cast<cf32*>(row.re()), row.stride, variance);
}

//! The models that have no taps get the powers of flat Rayleigh fading.
channel_options with_taps(channel_options options)
{
    if (options.fading == "iid" || options.fading == "measured")
        options.fading = "rayleigh";
    return options;
}

void refuse_hardware(const channel_options& options)
{
    for (const auto& [name, is_set] :
         { std::pair{ "clip_db", !std::isinf(options.clip_db) },
           std::pair{ "phase_noise", options.phase_noise != 0 },
           std::pair{ "iq_gain_db", options.iq_gain_db != 0 },
           std::pair{ "iq_phase_deg", options.iq_phase_deg != 0 } })
        if (is_set)
            throw std::invalid_argument(
                std::string(name) +
                " is set but level is tones, which has no samples: use another level");
}

class tone_link : public link_model
{
public:
    tone_link(const frame_format& format, const simulation_options& options)
        : d_format(format),
          d_options(options),
          d_inputs(format.total_antennas()),
          d_links(options.channel.rx_antennas * d_inputs),
          d_taps(with_taps(options.channel)),
          d_true(format, 1),
          d_receivers(is_downlink(format, options) ? format.users() : 1),
          d_decoder(format,
                    options.channel.rx_antennas / d_receivers,
                    options.receiver.detector,
                    options.receiver.iteration,
                    {},
                    format.users() / d_receivers)
    {
        const size_t packet = static_cast<size_t>(d_links) * options.measured_tones;
        if (options.channel.fading == "measured" &&
            (options.measured_tones < 1 || options.measured.empty() ||
             options.measured.size() % packet != 0))
            throw std::invalid_argument("the measured channel is not of the shape "
                                        "[packet, tone, receive antenna, input]");

        if (!(std::abs(options.symbol_correlation) <= 1))
            throw std::invalid_argument("symbol_correlation is " +
                                        std::to_string(options.symbol_correlation) +
                                        ": use -1 to 1");

        d_noise_variance = d_taps.noise_variance() * format.used_count() /
                           format.fft_size() *
                           std::pow(10, options.channel.backoff_db / 10);
        d_frame.noise_variance.assign(options.channel.rx_antennas,
                                      static_cast<float>(d_noise_variance));
        for (const double gain_db : d_taps.options().gain_db)
            d_gains.push_back(static_cast<float>(std::pow(10, gain_db / 20)));
        if (options.transfer == "detector") {
            d_priors.emplace(options.prior_information);
            d_lone_detector.emplace(format, options.channel.rx_antennas,
                                    options.receiver.detector);
        }
    }

    void carry(const sent_frame& sent, scoreboard& score) override
    {
        announce(sent, d_options.channel.rx_antennas, d_frame);
        d_true.precode(sent.beams);
        draw_channel(sent.seed, sent.payload_symbols);
        mix(sent);
        if (d_priors)
            return detect_with_priors(sent, score);
        if (d_receivers > 1) {
            for (int user = 0; user < d_receivers; ++user) {
                single_out(user);
                score.time_receiver([&] { d_decoder.process(d_own); });
                score.add_user(sent, d_own.users[0]);
            }
            return;
        }
        score.time_receiver([&] { d_decoder.process(d_frame); });
        for (const received_user& user : d_frame.users)
            score.add_user(sent, user);
    }

private:
    void detect_with_priors(const sent_frame& sent, scoreboard& score)
    {
        d_lone_detector->process(d_frame);
        gaussian_noise random(sent.seed, prior_stream);
        for (received_user& user : d_frame.users) {
            write_true_llrs(sent.users[user.report.user].symbols, user.points(),
                            user.prior);
            d_priors->draw(random, user.prior.data(), user.prior.size());
        }
        score.time_receiver([&] { d_lone_detector->detect_again(d_frame); });
        for (const received_user& user : d_frame.users)
            score.add_transfer(sent, user);
        score.leave_out_packets();
    }

    // Gives d_own what a user of a downlink receives. The others' layers are noise to it.
    void single_out(int user)
    {
        const int antennas = d_frame.rx_antennas / d_receivers;
        const auto take = [&](const tone_grid& all, size_t rows, tone_grid& own) {
            own.reshape(all.rows() / d_receivers, all.tones());
            for (size_t row = 0; row < own.rows(); row += rows) {
                const const_grid_view first = all.from(row * d_receivers + user * rows);
                std::copy(first.re(), first.re(rows), own.from(row).re());
            }
        };
        take(d_frame.tones, antennas, d_own.tones);
        take(d_frame.channel, antennas * d_inputs, d_own.channel);
        take(d_frame.varying_channel, antennas * d_inputs, d_own.varying_channel);
        d_own.rx_antennas = antennas;
        d_own.payload_symbols = d_frame.payload_symbols;
        d_own.users.resize(1);
        d_own.users[0].report = d_frame.users[user].report;
        d_own.noise_variance.assign(antennas, static_cast<float>(d_noise_variance));
        const int tones = d_format.data_count();
        for (int link = 0; link < antennas * d_inputs; ++link)
            if (link % d_inputs / d_format.antennas() != user)
                d_own.noise_variance[link / d_inputs] +=
                    row::energy(d_own.channel.from(link), tones) /
                    static_cast<float>(tones);
    }

    void draw_channel(uint64_t seed, int symbols)
    {
        tone_grid& h = d_frame.channel;
        if (d_options.channel.fading == "iid") {
            gaussian_noise random(seed, fading_stream);
            h.reset(d_links, d_format.used_count());
            for (int link = 0; link < d_links; ++link)
                add_gaussian(random, h.from(link), 1.0 / d_inputs);
            if (d_options.symbol_correlation < 1)
                evolve(random, symbols);
        } else if (d_options.channel.fading == "measured") {
            replay(seed);
        } else {
            d_taps.reseed_fading(seed);
            d_true.place(d_taps, 0);
            d_true.tell(d_frame);
            return;
        }
        for (tone_grid* links : { &h, &d_frame.varying_channel })
            for (size_t link = 0; link < links->rows(); ++link)
                if (const float gain = d_gains[link % d_inputs / d_format.antennas()];
                    gain != 1)
                    row::scale(links->from(link), gain, h.tones(), links->from(link));
    }

    // A first-order autoregression from symbol to symbol, of constant power.
    void evolve(gaussian_noise& random, int symbols)
    {
        const double rho = d_options.symbol_correlation;
        const size_t links = d_links;
        tone_grid& h = d_frame.varying_channel;
        h.reset(symbols * links, d_format.used_count());
        for (size_t row = 0; row < h.rows(); ++row) {
            row::scale(row < links ? d_frame.channel.from(row) : h.from(row - links),
                       static_cast<float>(rho), h.tones(), h.from(row));
            add_gaussian(random, h.from(row), (1 - rho * rho) / d_inputs);
        }
    }

    // Steps of the golden section visit a recording evenly, however early a run stops.
    void replay(uint64_t seed)
    {
        const size_t given = d_options.measured_tones;
        const size_t packets = d_options.measured.size() / given / d_links;
        const size_t packet = ((seed * 0x9e3779b97f4a7c15) >> 32) * packets >> 32;
        const int tones = d_format.data_count();
        const auto gain = static_cast<float>(1 / std::sqrt(d_inputs));
        d_frame.channel.reset(d_links, d_format.used_count());
        for (int k = 0; k < tones; ++k) {
            const size_t nearest = (2 * k + 1) * given / (2 * tones);
            const cf32* values =
                &d_options.measured[(packet * given + nearest) * d_links];
            for (int link = 0; link < d_links; ++link)
                d_frame.channel.set(link, k, gain * values[link]);
        }
    }

    void mix(const sent_frame& sent)
    {
        const int rx_antennas = d_frame.rx_antennas;
        const int antennas = d_format.antennas();
        const size_t first = d_format.training_windows() * rx_antennas;
        const size_t rows = sent.payload_symbols * rx_antennas;
        d_frame.tones.reshape(first + rows, d_format.used_count());
        const grid_view y = d_frame.tones.from(first);

        gaussian_noise random(sent.seed, noise_stream);
        std::fill(y.re(), y.re(rows), 0.0F);
        for (size_t row = 0; row < rows; ++row)
            add_gaussian(random, y.from(row), d_noise_variance);

        const bool is_moving = d_frame.varying_channel.rows() > 0;
        const auto channel_of = [&](size_t row) {
            return is_moving ? d_frame.varying_channel.from(row * d_inputs)
                             : d_frame.channel.from(row % rx_antennas * d_inputs);
        };
        for (int user = 0; user < d_format.users(); ++user) {
            d_format.scheme().encode(sent.users[user].symbols, d_mapped);
            const size_t own_rows = sent.users[user].payload_symbols * rx_antennas;
            for (size_t row = 0; row < own_rows; ++row)
                for (int tx = 0; tx < antennas; ++tx)
                    row::add_product(channel_of(row).from(user * antennas + tx),
                                     d_mapped.from(row / rx_antennas * antennas + tx),
                                     d_format.data_count(), y.from(row));
        }
    }

    frame_format d_format;
    simulation_options d_options;
    int d_inputs;
    int d_links;
    channel d_taps;
    true_channel d_true;
    int d_receivers;
    payload_decoder d_decoder;
    // For a detector's transfer curve.
    std::optional<gaussian_priors> d_priors;
    std::optional<payload_detector> d_lone_detector;
    double d_noise_variance = 0;
    std::vector<float> d_gains; // By user.
    tone_grid d_mapped;
    received_frame d_frame;
    received_frame d_own;
};

} // namespace

std::unique_ptr<link_model> make_tone_link(const frame_format& format,
                                           const simulation_options& options)
{
    refuse_hardware(options.channel);
    return std::make_unique<tone_link>(format, options);
}

} // namespace gr::mimo::dsp
