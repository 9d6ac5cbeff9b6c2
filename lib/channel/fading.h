// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/antenna_correlation.h"
#include "channel/delay_profile.h"

namespace gr::mimo::dsp {

/*! The taps [rx, input, tap] between the antennas, as a function of the distance moved.
 *
 *  At rest, each path's gain is a Gaussian draw. In motion it is a sum of waves of equal
 *  strength, with random phases and with shifts that sample the Doppler spectrum.
 */
class fading
{
public:
    //! Throws std::invalid_argument if the fading's settings are wrong.
    explicit fading(const channel_options& options);

    //! Changes to a realisation that depends on nothing but the seed and `number`.
    void draw(uint64_t number);
    //! Changes from Gaussian draws to sums of waves, for good.
    void start_moving();
    void set_seed(uint64_t seed) { d_seed = seed; }
    void set_matrix(const std::vector<cf32>& matrix);
    void set_input_gains(const std::vector<float>& gains) { d_input_gains = gains; }

    /*! The first `terms` terms of the taps' Taylor series, as [rx, input, tap, term].
     *  It is taken at `wavelengths`, in a variable whose unit is `step` wavelengths.
     */
    void series(double wavelengths, double step, int terms, std::vector<cf32>& out) const;

    int tap_count() const { return d_tap_count; }
    const delay_profile& profile() const { return d_profile; }
    //! The mean power gain from one input to one receive antenna, before its gain.
    double mean_gain(int input) const;

private:
    enum kind { none, rayleigh, rician, two_ray };

    void refuse_unused_settings(const channel_options& options) const;
    void share_power(double k_factor_db);
    void draw_waves(size_t gains);

    kind d_kind;
    int d_inputs;
    int d_rx_antennas;
    uint64_t d_seed;
    bool d_is_jakes;
    delay_profile d_profile;
    antenna_correlation d_rx_correlation;
    antenna_correlation d_tx_correlation;
    int d_tap_count = 0;

    std::vector<cf32> d_fixed; //!< [rx, input, tap]
    double d_fixed_power = 0;
    double d_fixed_shift;
    std::vector<double> d_path_powers; //!< Of the random part of each link.
    std::vector<float> d_input_gains;

    uint64_t d_number = 0;
    int d_waves = 0;             //!< For each path. 0: Gaussian draws.
    std::vector<cf32> d_draws;   //!< [rx, input, path]
    std::vector<float> d_shifts; //!< [rx, input, path, wave], from -1 to 1.
    std::vector<uint32_t> d_phases;
};

} // namespace gr::mimo::dsp
