// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/training_reader.h"
#include "frame/symbol_transform.h"
#include "sync/frame_lock.h"

namespace gr::mimo::dsp {

/*! Reads each user's delay profile from the training, over all antennas.
 *
 *  A user is heard if that profile is concentrated as a channel's is, which the profile
 * of noise, data or a tone is not. The FFT window goes where the least power falls
 * outside the cyclic prefix, and within that freedom, where the margins are equal.
 *
 *  Shared training fills the profile with one channel per antenna. They are folded onto
 * each other, so the start is found only up to their shift, and a user is heard if the
 * training repeats.
 */
class frame_timing
{
public:
    explicit frame_timing(const frame_format& format);

    //! The farthest that refine() moves a frame's start.
    int reach() const { return d_reach; }

    //! `tones` holds the training as cut at the lock's start. Sets `start`, `advance`,
    //! `heard` and `delay`, and returns whether anyone is heard. If not, `start` is a
    //! guess.
    bool refine(const tone_grid& tones, int rx_antennas, frame_lock& lock);

private:
    void add_profile(const_grid_view link, float weight, float* profile);
    float best_share(const float* profile) const;
    bool is_broadband() const;
    void fold(float* profile);
    float repeat_noise(const tone_grid& tones,
                       int rx_antennas,
                       int user,
                       const frame_lock& lock);
    int strongest(const float* profile, int around) const;
    int best_advance(int peak, float floor);
    int wrap(int delay) const
    {
        return delay < 0 ? delay + d_size : delay >= d_size ? delay - d_size : delay;
    }

    frame_format d_format;
    int d_size;
    int d_reach;
    int d_width;  // Of the delays that hold a channel's power.
    int d_period; // Of the profile.
    float d_share_threshold;
    float d_faint_share;
    float d_taper_energy;
    training_reader d_training;
    symbol_transform d_transform;
    tone_grid d_taper; // By FFT bin.
    tone_grid d_link;
    tone_grid d_noise;
    std::vector<float> d_tone_power; // Of one user.
    std::vector<float> d_profiles;   // By user, and last their sum.
    std::vector<std::pair<int, float>> d_paths;
};

} // namespace gr::mimo::dsp
