// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/types.h>

#include <limits>
#include <memory>
#include <string>

namespace gr::mimo::dsp {

class frame_format;

constexpr int max_channel_inputs = 32; //!< Transmit antennas over all users.
constexpr double max_doppler = 0.05;   //!< Cycles per sample.

std::vector<std::string> fading_names();
std::vector<std::string> profile_names();
std::vector<std::string> spectrum_names();

//! The `freeze` that holds the taps for each symbol of a frame that starts a burst.
std::vector<int> symbol_lengths(const frame_format& format);

struct channel_options {
    int tx_antennas = 1; //!< Of each user. The inputs are ordered user by user.
    int rx_antennas = 1;
    int users = 1;

    //! Mean signal power of all users together over noise power, per receive antenna.
    double snr_db = std::numeric_limits<double>::infinity();
    //! Each input is taken to have the power 10^(-backoff_db / 10) during a frame.
    double backoff_db = 12;

    std::string fading = "none";
    //! For "none": [rx, input, tap], used as given. For "rician" and "two-ray": the
    //! direct path [rx, input]. Empty: a part of a DFT matrix.
    std::vector<cf32> matrix;
    double k_factor_db = 6;   //!< For "rician": the direct power over all the rest.
    bool hold_fading = false; //!< Only redraw() draws new taps, and bursts do not.

    std::string profile = "exponential";
    int taps = 1;           //!< For "exponential" and "uniform": the number of paths.
    double tap_spacing = 1; //!< Samples between those, whole or not.
    double decay_db = 0;    //!< How much weaker each is than the one before.
    std::vector<double> path_delays; //!< Samples. Giving them chooses "custom".
    std::vector<double> path_powers; //!< Relative, and not in decibels.
    double samp_rate = 0;            //!< For the profiles that have delays in seconds.

    double doppler = 0; //!< The largest shift, in cycles per sample.
    std::string spectrum = "jakes";
    double direct_shift = 0; //!< Of a direct path, as a share of `doppler`: -1 to 1.
    double elapsed = 0; //!< Samples for which the first realisation has already moved.
    //! If given, the taps are constant over spans of these lengths from the start of a
    //! burst. The last length repeats.
    std::vector<int> freeze;

    // The correlation of neighbouring antennas, or a matrix. Users are independent.
    std::vector<cf32> rx_correlation{ cf32{} };
    std::vector<cf32> tx_correlation{ cf32{} };

    // One value for all users, or one for each.
    std::vector<double> frequency_offset{ 0.0 }; //!< Cycles per output sample.
    std::vector<double> clock_ppm{ 0.0 }; //!< Positive: the transmitter's is faster.
    std::vector<double> delay{ 0.0 };     //!< Samples, whole or not.
    std::vector<double> gain_db{ 0.0 };   //!< The noise follows, so snr_db stays true.

    //! The amplifiers' limit, above the inputs' nominal power.
    double clip_db = std::numeric_limits<double>::infinity();
    //! Rapp's p. Infinity is a hard limit.
    double clip_smoothness = std::numeric_limits<double>::infinity();
    double phase_noise = 0;  //!< The receiver's 3 dB linewidth, in cycles per sample.
    double iq_gain_db = 0;   //!< Of the receiver's Q branch over its I branch.
    double iq_phase_deg = 0; //!< By which they are off a right angle.

    //! Added last: one value for all receive antennas, or one for each.
    std::vector<cf32> dc{ cf32{} };
    uint64_t seed = 0;
};

/*! A streaming MIMO channel. With i over the inputs, and u the user of input i,
 *
 *      s_i[m] = x_i((m - delay_u) (1 + clock_ppm_u / 1e6)) exp(j 2 pi offset_u m)
 *      y_r[m] = sum_i sum_l h[r, i, l](m) s_i[m - l] + noise_r[m] + dc_r.
 *
 *  Clipping acts on x. Phase noise comes before the noise, and I/Q imbalance after it.
 *
 *  The output is the same, bit for bit, however the input is cut. Interpolation shifts no
 *  sample, but holds about 16 back until more input comes. Setters act from the next
 *  output sample on; they throw std::invalid_argument, as the constructor does, and then
 *  change nothing. It is not thread-safe.
 */
class channel
{
public:
    using antenna_samples = std::vector<std::vector<cf32>>;

    explicit channel(const channel_options& options);
    channel(channel&&) noexcept;
    channel& operator=(channel&&) noexcept;
    ~channel();

    //! Takes `count` samples of each input, and appends to each antenna's output.
    //! A null pointer, for one input or for all, is silence.
    void push(const cf32* const* inputs, size_t count, antenna_samples& output);

    //! Pushes silence until the response to all earlier input has come out.
    void flush(antenna_samples& output);

    /*! Says that the next input sample begins a burst. Users whose clocks have drifted
     *  apart are aligned again, and each burst after the first gets new fading unless
     * that is held. The tail of the last burst keeps its own taps. A burst's fading and
     * noise depend on the seed and on its number, not on the silence before it.
     */
    void start_burst();

    //! Draws new fading now.
    void redraw();
    //! Changes now to the fading that a new channel with this seed would begin with.
    void reseed_fading(uint64_t seed);

    void set_snr_db(double snr_db);
    void set_doppler(double cycles_per_sample);
    void set_matrix(const std::vector<cf32>& matrix);
    void set_frequency_offset(const std::vector<double>& cycles_per_sample);
    void set_clock_ppm(const std::vector<double>& clock_ppm);
    void set_delay(const std::vector<double>& samples);
    void set_gain_db(const std::vector<double>& gain_db);
    void set_dc(const std::vector<cf32>& dc);

    //! h[rx, input, tap] for the next output sample, with gain_db and without the delay.
    std::vector<cf32> taps() const;
    //! The same for any output sample, counted from the stream's first, in the present
    //! realisation and with the present settings.
    std::vector<cf32> taps_at(double time) const;
    int tap_count() const;
    //! Tap l has the delay l - early_taps(). Only fractional path delays need early taps.
    int early_taps() const;
    int inputs() const;
    //! Per receive antenna, averaged over antennas and fading, while all users send.
    double signal_power() const;
    double noise_variance() const;
    const channel_options& options() const;

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::mimo::dsp
