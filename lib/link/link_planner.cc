// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/link_planner.h"

#include "base/method_settings.h"
#include "frame/tone_loading.h"
#include "link/loss_model.h"
#include "schemes/beam_kernels.h"
#include "schemes/knowledge_check.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

frame_format one_user(const frame_format& format)
{
    format_spec spec = format.spec();
    spec.users = 1;
    return frame_format(spec);
}

int most_streams(const std::string& name, int antennas)
{
    const channel_knowledge silence{ tone_grid(antennas * antennas, 1),
                                     std::vector<float>(antennas, 1) };
    return precoder(name, antennas, antennas).design(silence).streams;
}

} // namespace

link_planner::link_planner(const frame_format& format,
                           const adaptation_options& options,
                           int most_bits)
    : d_format(format), d_most_bits(most_bits)
{
    const int antennas = format.antennas();
    const bool is_precoded = options.precoder != "none";
    const bool has_subbands = format.spec().subbands > 0;
    const int most = is_precoded ? most_streams(options.precoder, antennas) : antennas;
    require_sounding_floor(options.precoder);
    if (most < antennas && !has_subbands)
        throw std::invalid_argument("precoder is " + options.precoder + ", but " +
                                    format.spec().name +
                                    " cannot turn streams off: set subbands to 1, or use "
                                    "2x2-adaptive");
    const int least = most_bits > 0 && has_subbands ? 1 : most;
    for (int streams = most; streams >= least; --streams) {
        d_stream_counts.push_back(streams);
        d_detectors.emplace_back(streams == antennas
                                     ? format.scheme()
                                     : space_time_code("multiplexing", streams),
                                 format.data_count(), "mmse");
        if (is_precoded)
            d_precoders.emplace_back(options.precoder, antennas, antennas);
    }
    if (options.loader == "none")
        return;
    d_loader.emplace(one_user(format), options.loader);
    d_predicts = method_settings(options.loader).text("predictor", "hold") != "hold";
    if (d_predicts && (is_precoded || most_bits > 0))
        throw std::invalid_argument("the loader has a predictor, which goes with neither "
                                    "a precoder nor rate control: leave one of them out");
    if (most_bits > 0)
        d_most_bits = std::min(most_bits, d_loader->most_bits());
}

void link_planner::forget()
{
    if (d_loader)
        d_loader->forget();
}

const tone_grid& link_planner::through(const link_plan::layout& layout,
                                       const tone_grid& channel)
{
    if (!layout.beams)
        return channel;
    beams::product(channel, layout.beams->matrix, d_format.antennas(), d_precoded);
    return d_precoded;
}

void link_planner::find_sinr(const link_plan::layout& layout, const tone_grid& channel)
{
    const int antennas = d_format.antennas(), tones = d_format.data_count();
    const int layers = static_cast<int>(layout.layers.size());
    const int heard = static_cast<int>(channel.rows()) / antennas;
    // Rows of zeros hear nothing, but let the detector take any number of streams.
    const int observations = std::max(heard, antennas);
    const tone_grid& links = through(layout, channel);
    d_links.reset(observations * layers, tones);
    for (int row = 0; row < heard * layers; ++row) {
        const int link = row / layers * antennas + layout.layers[row % layers];
        for (int used = 0; used < d_format.used_count(); ++used)
            if (const int k = d_format.grid_index()[used]; k < tones)
                d_links.set(row, k, links.at(link, used));
    }

    const std::vector<float> noise(observations, 1);
    group_detector& detector = d_detectors[d_stream_counts.front() - layers];
    detector.set_channel({ { { &points_with(2), d_links.from(0) } },
                           observations,
                           layers,
                           0,
                           noise.data() });
    const space_time_code& code = d_format.scheme();
    d_sinr.assign(static_cast<size_t>(code.streams()) * tones, 0);
    for (int stream = 0; stream < std::min(layers, code.streams()); ++stream)
        for (int k = 0; k < tones; ++k)
            d_sinr[layout.layers[stream] * tones + k] =
                detector.sinr(0, stream)[k / code.span()];
}

void link_planner::drop_weakest(link_plan::layout& layout, const tone_grid& channel)
{
    find_sinr(layout, channel);
    const int tones = d_format.data_count();
    const auto capacity = [&](int layer) {
        const float* sinr = &d_sinr[layer * tones];
        return std::accumulate(sinr, sinr + tones, 0.0F,
                               [](float sum, float x) { return sum + std::log1p(x); });
    };
    layout.layers.erase(
        std::min_element(layout.layers.begin(), layout.layers.end(),
                         [&](int a, int b) { return capacity(a) < capacity(b); }));
}

// `bits` is the mean over the layout's streams, whose SINR must have been found.
std::vector<uint8_t> link_planner::load(const link_plan::layout& layout, double bits)
{
    const int streams = d_format.streams(), subbands = d_format.spec().subbands;
    const auto used = static_cast<int>(layout.layers.size());
    if (!d_loader && used == d_format.antennas())
        return {};
    std::vector<uint8_t> wanted(streams * subbands, static_cast<uint8_t>(bits));
    if (d_loader) {
        d_loader->set_sinr(d_sinr);
        wanted = d_loader->load(0, bits * used / streams);
    }
    std::vector<uint8_t> loading(wanted.size(), 0);
    for (const int layer : layout.layers)
        std::copy_n(&wanted[layer * subbands], subbands, &loading[layer * subbands]);
    // Where there is no signal, the loader may have preferred a stream that is off.
    if (std::all_of(loading.begin(), loading.end(), [](uint8_t x) { return x == 0; }))
        loading[layout.layers.front() * subbands] = 1;
    return loading;
}

std::vector<uint8_t>
link_planner::load_without_rate_control(const link_plan::layout& layout,
                                        const tone_grid& channel)
{
    if (!d_loader)
        return {};
    if (!d_predicts) {
        find_sinr(layout, channel);
        return load(layout,
                    std::min<double>(d_loader->bits() * d_format.streams() /
                                         static_cast<double>(layout.layers.size()),
                                     d_loader->most_bits()));
    }
    const int tones = channel.tones();
    std::vector<cf32> values(channel.rows() * tones);
    for (size_t link = 0; link < channel.rows(); ++link)
        channel.read_row(link, &values[link * tones], tones);
    const std::vector<float> noise(channel.rows() / d_format.antennas(), 1);
    d_loader->observe(values.data(), noise.data(), static_cast<int>(noise.size()));
    return d_loader->load(0, d_loader->bits());
}

void link_planner::rate(link_plan::offer& offer) const
{
    const int tones = d_format.data_count(), subbands = d_format.spec().subbands;
    double bits = 0, shortfall = 0;
    const auto add = [&](int first, int end, int tone_bits) {
        for (int place = first; place < end && tone_bits > 0; ++place) {
            bits += tone_bits;
            shortfall += tone_bits * loss_model::shortfall(tone_bits, d_sinr[place]);
        }
    };
    if (offer.loading.empty())
        add(0, static_cast<int>(d_sinr.size()), offer.bits);
    for (int cell = 0; cell < static_cast<int>(offer.loading.size()); ++cell) {
        const int row = cell / subbands * tones;
        add(row + d_format.subband_start(cell % subbands),
            row + d_format.subband_start(cell % subbands + 1), offer.loading[cell]);
    }
    const space_time_code& code = d_format.scheme();
    offer.symbol_bits = bits * code.symbols() / (code.uses() * code.streams());
    offer.snr_db = loss_model::snr_db(offer.bits, shortfall / bits);
}

link_plan link_planner::plan(const channel_knowledge& known)
{
    link_plan made;
    link_plan::layout layout;
    layout.layers.resize(d_stream_counts.front());
    std::iota(layout.layers.begin(), layout.layers.end(), 0);
    const int heard = static_cast<int>(known.noise_variance.size());
    for (int index = 0; index < static_cast<int>(d_stream_counts.size()); ++index) {
        const int streams = d_stream_counts[index];
        if (precodes()) {
            precoder& designer = d_precoders[index];
            layout.layers.resize(streams);
            layout.beams = designer.design(
                known, designer.separates_users() ? std::min(streams, heard) : streams);
            layout.beams->streams = streams;
        } else if (index > 0) {
            drop_weakest(layout, known.channel);
        }
        made.layouts.push_back(layout);
        if (d_most_bits == 0) {
            made.offers.push_back(
                { index, 0, load_without_rate_control(layout, known.channel) });
            break;
        }
        find_sinr(layout, known.channel);
        for (const int bits : loading_levels)
            if (bits > 0 && bits <= d_most_bits)
                rate(made.offers.emplace_back(
                    link_plan::offer{ index, bits, load(layout, bits) }));
    }
    return made;
}

std::vector<double> link_planner::rate(const link_plan& plan,
                                       const channel_knowledge& known)
{
    std::vector<double> snr_db;
    int found = -1;
    for (link_plan::offer offer : plan.offers) {
        if (offer.layout != std::exchange(found, offer.layout))
            find_sinr(plan.layouts[offer.layout], known.channel);
        rate(offer);
        snr_db.push_back(offer.snr_db);
    }
    return snr_db;
}

} // namespace gr::mimo::dsp
