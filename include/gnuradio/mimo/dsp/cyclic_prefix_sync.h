// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/types.h>

#include <memory>

namespace gr::mimo::dsp {

struct cyclic_prefix_options {
    int fft_size = 64;
    //! One length, or a pattern that repeats: LTE at 1.92 MS/s has 10, 9, 9, 9, 9, 9, 9.
    std::vector<int> cyclic_prefix{ 16 };
    int rx_antennas = 1;
    int average = 256;     //!< The time constant of the estimates, in symbols.
    bool remove_dc = true; //!< From the symbols. The estimates ignore DC in any case.
};

struct cyclic_prefix_estimate {
    //! Subcarrier spacings, modulo 1. It is within 0.5 of zero, or within 0.75 where a
    //! locked estimate has drifted across, so that the tones stay in their bins.
    double cfo = 0;
    double clock_ppm = 0; //!< Positive: the transmitter's clock is faster.
    double correlation =
        0;               //!< Of prefix and symbol end: SNR / (1 + SNR) in a flat channel.
    bool locked = false; //!< The correlation is too strong to be chance.
};

struct synced_symbols {
    struct symbol {
        int64_t start = 0;    //!< The index of the first sample after the prefix.
        int prefix_index = 0; //!< Its place in the pattern.
        cyclic_prefix_estimate estimate;
    };

    std::vector<symbol> symbols;
    std::vector<std::vector<cf32>> samples; //!< [antenna][symbol, fft_size]
};

/*! Blind symbol timing and fractional frequency offset for continuous OFDM.
 *
 *  With sums over antennas, recent symbols and a prefix that begins at t,
 *
 *      gamma(t) = sum r[n + N] r*[n],    Phi(t) = sum (|r[n]|^2 + |r[n + N]|^2) / 2,
 *
 *  the timing maximises |gamma| - rho Phi and the offset is arg(gamma) / 2 pi there: the
 *  maximum-likelihood estimator of van de Beek, with rho measured.
 *
 *  Symbols come out, locked or not, without prefix and offset. Samples that are not
 * finite, or above 1e7, count as missing and come out as zero. The result does not depend
 * on how the input is cut. It is not thread-safe.
 */
class cyclic_prefix_sync
{
public:
    //! Throws std::invalid_argument if a setting is out of range.
    explicit cyclic_prefix_sync(const cyclic_prefix_options& options);
    cyclic_prefix_sync(cyclic_prefix_sync&&) noexcept;
    cyclic_prefix_sync& operator=(cyclic_prefix_sync&&) noexcept;
    ~cyclic_prefix_sync();

    //! Takes `count` samples of each antenna, and appends the symbols that are ready.
    void push(const cf32* const* antennas, size_t count, synced_symbols& output);

    //! Appends the whole symbols that are left. The next push() begins a new stream.
    void flush(synced_symbols& output);

    void set_average(int symbols);

    const cyclic_prefix_estimate& estimate() const { return d_estimate; }
    const cyclic_prefix_options& options() const { return d_options; }

private:
    struct stream;

    void process(synced_symbols& output, int64_t end);

    cyclic_prefix_options d_options;
    cyclic_prefix_estimate d_estimate;
    std::unique_ptr<stream> d_stream;
};

} // namespace gr::mimo::dsp
