// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/precoder.h>

#include "base/method_settings.h"
#include "base/names.h"
#include "base/row_ops.h"
#include "schemes/beam_kernels.h"
#include "schemes/knowledge_check.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

using beams::power_rule;

enum class directions { antennas, channel, correlation, inverse };

struct method {
    const char* name;
    directions beams;
    power_rule::kind_type power;
    double floor = 0.1;
    int most_streams = max_streams;
    bool is_regularised = false;
};

constexpr method methods[] = {
    { "none", directions::antennas, power_rule::equal },
    { "eigenbeams", directions::channel, power_rule::equal },
    { "water-filling", directions::channel, power_rule::water_filling },
    { "equal-error", directions::channel, power_rule::equal_error, 0.001 },
    { "single-beam", directions::channel, power_rule::equal, 0.1, 1 },
    { "statistical", directions::correlation, power_rule::water_filling },
    { "zf", directions::inverse, power_rule::equal },
    { "rzf", directions::inverse, power_rule::equal, 0.1, max_streams, true },
};

// Keeps every power within single precision.
constexpr double widest_snr = 1e12;

} // namespace

const std::vector<std::string>& precoder_names()
{
    static const std::vector<std::string> names = names_in(methods);
    return names;
}

double checked_snr(const channel_knowledge& known, int antennas)
{
    const tone_grid& h = known.channel;
    const size_t rx_antennas = known.noise_variance.size();
    require_range("the number of receive antennas", rx_antennas, 1, max_rx_antennas);
    require_range("the number of tones", h.tones(), 1, 1 << 24);
    if (h.rows() != rx_antennas * antennas)
        throw std::invalid_argument(
            "the channel has " + std::to_string(h.rows()) + " links but there are " +
            std::to_string(rx_antennas) + " noise variances and " +
            std::to_string(antennas) + " antennas: give a link for each pair");
    double sum = 0;
    for (size_t row = 0; row < h.rows(); ++row) {
        const float noise = known.noise_variance[row / antennas];
        require_range("noise_variance", noise, 0, 1e30);
        sum += row::energy(h.from(row), h.tones()) / std::max<double>(noise, least_noise);
    }
    if (!std::isfinite(sum))
        throw std::invalid_argument("the channel holds NaN, infinity or an absurd gain: "
                                    "use values below 1e15");
    return sum / static_cast<double>(h.rows()) / h.tones();
}

void require_sounding_floor(const std::string& precoder)
{
    constexpr double least_floor = 1e-6;
    if (method_settings(precoder).real("floor", 1, 0, 1) < least_floor)
        throw std::invalid_argument("precoder is " + precoder +
                                    ", but the training of every beam must be heard: "
                                    "use a floor of 1e-6 or more");
}

struct precoder::impl {
    impl(method_settings settings, int antennas, int layers)
        : kind(methods[index_of(precoder_names(), settings.name(), "precoder")]),
          antennas(antennas),
          layers(layers)
    {
        require_range("antennas", antennas, 1, max_streams);
        require_range("layers", layers, 1, antennas);
        if (kind.beams != directions::antennas) {
            floor = settings.real("floor", kind.floor, 0, 1);
            limits_antennas = settings.choice("limit", { "antenna", "total" }) == 0;
        }
        if (kind.beams == directions::channel || kind.beams == directions::inverse)
            is_aligned = settings.choice("phases", { "smooth", "raw" }) == 0;
        if (kind.is_regularised)
            regularisation = settings.real("regularisation", 1, 0, 1e6);
        if (kind.beams == directions::correlation) {
            memory = settings.integer("memory", 100, 1, 10000);
            distance = settings.real("distance", 2, 1e-3, 1e3);
            shrink = settings.real("shrink", 0, 0, 1);
            correlation.resize(antennas * antennas);
        }
        settings.finish();
        result.antennas = antennas;
        result.layers = layers;
    }

    // Gives the first `rows` receive antennas equal noise, and the links a mean power
    // of 1.
    void whiten(const channel_knowledge& known, int rows, double snr)
    {
        const int tones = known.channel.tones();
        white.reset(rows * antennas, tones);
        for (size_t row = 0; row < white.rows() && snr > 0; ++row) {
            const double noise =
                std::max(known.noise_variance[row / antennas], least_noise);
            row::scale(known.channel.from(row),
                       static_cast<float>(std::min(1 / std::sqrt(noise * snr), 1e30)),
                       tones, white.from(row));
        }
    }

    power_rule rule(double noise_variance) const
    {
        return { kind.power, result.streams, static_cast<float>(antennas),
                 static_cast<float>(floor * antennas / layers),
                 static_cast<float>(noise_variance) };
    }

    // Antennas that share a layer send it with small delays, so that they form no beam.
    void use_antennas(int tones)
    {
        result.matrix.reset(antennas * layers, tones);
        for (int antenna = 0; antenna < antennas; ++antenna) {
            const int copy = antenna / layers;
            for (int k = 0; k < tones; ++k)
                result.matrix.set(antenna * layers + antenna % layers, k,
                                  cf32(std::polar(1.0, -2 * pi * copy * k / tones)));
        }
    }

    void use_channel(int rx_antennas, double snr)
    {
        beams::decompose(white, antennas, layers, result.matrix, gains);
        // Beyond the channel's rank, singular vectors are arbitrary and so not smooth.
        beams::complete_basis(rx_antennas, layers, result.matrix);
        beams::share_power(rule(1 / snr), gains, layers, result.matrix);
        for (int layer = 0; layer < layers; ++layer)
            row::scale(gains.from(layer), static_cast<float>(snr), gains.tones(),
                       gains.from(layer));
    }

    // A plain mean until `memory` reports are in, and an exponential one from then on.
    void add_to_correlation(int rx_antennas, double snr)
    {
        reports = std::min(reports + 1, memory);
        const int tones = white.tones();
        for (int i = 0; i < antennas; ++i)
            for (int j = 0; j < antennas; ++j) {
                cf64 sum;
                for (int rx = 0; rx < rx_antennas; ++rx)
                    sum += row::inner(white.from(rx * antennas + j),
                                      white.from(rx * antennas + i), tones);
                cf64& mean = correlation[i * antennas + j];
                mean += (sum * (snr / tones / rx_antennas) - mean) / (1.0 * reports);
            }
    }

    void use_correlation(int tones)
    {
        double snr = 1e-30;
        for (int i = 0; i < antennas; ++i)
            snr += correlation[i * antennas + i].real() / antennas;
        white.reset(antennas * antennas, 1);
        for (int i = 0; i < antennas * antennas; ++i)
            white.set(i, 0,
                      cf32((1 - shrink) * correlation[i] / snr +
                           (i % (antennas + 1) == 0 ? shrink : 0)));
        // The singular values of this matrix are its eigenvalues.
        beams::decompose(white, antennas, layers, partial, gains);
        for (int layer = 0; layer < layers; ++layer)
            gains.set(layer, 0, std::sqrt(gains.at(layer, 0).real()));
        beams::share_power(rule(4 / (distance * std::max(snr, 1 / widest_snr))), gains,
                           layers, partial);

        const tone_grid found = gains;
        gains.reset(layers, tones);
        result.matrix.reset(antennas * layers, tones);
        for (int layer = 0; layer < layers; ++layer) {
            std::fill_n(gains.from(layer).re(), tones, found.at(layer, 0).real() * snr);
            for (int antenna = 0; antenna < antennas; ++antenna) {
                const cf32 value = partial.at(antenna * layers + layer, 0);
                const grid_view row = result.matrix.from(antenna * layers + layer);
                std::fill_n(row.re(), tones, value.real());
                std::fill_n(row.im(), tones, value.imag());
            }
        }
    }

    void use_inverse(double snr)
    {
        const int streams = result.streams, tones = white.tones();
        const double loading = regularisation * streams / (antennas * snr);
        beams::right_inverse(white, antennas, static_cast<float>(std::min(loading, 1e6)),
                             partial);
        result.matrix.reset(antennas * layers, tones);
        for (int row = 0; row < antennas * streams; ++row)
            row::scale(partial.from(row), 1, tones,
                       result.matrix.from(row / streams * layers + row % streams));
        beams::share_power(rule(0), gains, layers, result.matrix);
        if (streams < layers) {
            beams::complete_basis(streams, layers, result.matrix);
            beams::share_power(rule(0), gains, layers, result.matrix);
        }
    }

    void limit_antennas()
    {
        tone_grid& w = result.matrix;
        float highest = 1;
        for (int antenna = 0; antenna < antennas; ++antenna) {
            float power = 0;
            for (int layer = 0; layer < layers; ++layer)
                power += row::energy(w.from(antenna * layers + layer), w.tones());
            highest = std::max(highest, power / static_cast<float>(w.tones()));
        }
        for (size_t row = 0; row < w.rows(); ++row)
            row::scale(w.from(row), 1 / std::sqrt(highest), w.tones(), w.from(row));
    }

    method kind;
    int antennas;
    int layers;
    double floor = 0;
    bool limits_antennas = false;
    bool is_aligned = false;
    double regularisation = 0;
    int memory = 1;
    double distance = 0;
    double shrink = 0;

    int reports = 0;
    std::vector<cf64> correlation;
    tone_grid white;
    tone_grid partial;
    tone_grid gains;
    precoding result;
};

precoder::precoder(const std::string& name, int antennas, int layers)
    : d(std::make_unique<impl>(method_settings(name), antennas, layers))
{
}
precoder::precoder(precoder&&) noexcept = default;
precoder::~precoder() = default;

const precoding& precoder::design(const channel_knowledge& known, int streams)
{
    const double true_snr = checked_snr(known, d->antennas);
    const double snr = std::clamp(true_snr, 1 / widest_snr, widest_snr);
    const auto rx_antennas = static_cast<int>(known.noise_variance.size());
    const int most =
        std::min(d->kind.most_streams,
                 separates_users() ? std::min(rx_antennas, d->layers) : d->layers);
    require_range("streams", streams, 0, most);
    d->result.streams = streams > 0 ? streams : most;
    d->whiten(known, separates_users() ? d->result.streams : rx_antennas, true_snr);

    switch (d->kind.beams) {
    case directions::antennas:
        d->use_antennas(known.channel.tones());
        break;
    case directions::channel:
        d->use_channel(rx_antennas, snr);
        break;
    case directions::correlation:
        d->add_to_correlation(rx_antennas, snr);
        d->use_correlation(known.channel.tones());
        break;
    case directions::inverse:
        d->use_inverse(snr);
        break;
    }
    if (d->is_aligned)
        beams::align_phases(d->layers, d->result.matrix);
    if (d->limits_antennas)
        d->limit_antennas();
    return d->result;
}

const tone_grid& precoder::beam_gains() const { return d->gains; }
const std::vector<cf64>& precoder::correlation() const { return d->correlation; }
int precoder::memory() const { return d->memory; }
bool precoder::separates_users() const { return d->kind.beams == directions::inverse; }

void precoder::reset()
{
    d->reports = 0;
    std::fill(d->correlation.begin(), d->correlation.end(), 0);
}

} // namespace gr::mimo::dsp
