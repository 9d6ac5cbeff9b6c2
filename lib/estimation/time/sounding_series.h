// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/sounding_reader.h"

namespace gr::mimo::dsp {

/*! One user's soundings, scaled so that each receive antenna has noise of variance 1.
 *
 *  Number 0 is the lead's. The rest are evenly spaced, and take turns among `patterns`
 *  sets of tones. A link is `own antenna * rx_antennas + receive antenna`.
 */
class sounding_series
{
public:
    void load(const frame_format& format,
              const received_frame& frame,
              int user,
              sounding_reader& reader);

    int size() const { return static_cast<int>(d_found->size()); }
    int links() const { return d_links; }
    int rx_antennas() const { return d_links / d_antennas; }
    int patterns() const { return d_patterns; }
    int tones() const { return d_values.tones(); }

    double time(int index) const { return (*d_found)[index].time; }
    float noise_gain(int index) const { return (*d_found)[index].noise_gain; }
    const std::vector<int>& measured(int index, int link) const
    {
        return *d_reader->of(d_first_antenna + link / rx_antennas())[index].tones;
    }
    //! The sounding before this one that has its tones.
    int previous(int index) const { return std::max(0, index - d_patterns); }

    //! A row for each link.
    grid_view values(int index)
    {
        return d_values.from(static_cast<size_t>(index) * d_links);
    }
    const_grid_view values(int index) const
    {
        return d_values.from(static_cast<size_t>(index) * d_links);
    }

    //! The number of values that a sounding measures, over all links.
    int cells(int index) const;
    //! The energy of a sounding on the tones that it shares with a later one.
    double energy(int index, int later) const
    {
        return index > 0 ? d_energies[index]
                         : d_lead_energies[later == 0 ? 0 : 1 + (later - 1) % d_patterns];
    }
    //! A link's mean power on a tone, without the noise.
    float power(int link) const { return d_powers[link]; }
    float mean_power() const;

private:
    void measure_lead();

    const sounding_reader* d_reader = nullptr;
    const std::vector<sounding>* d_found = nullptr;
    int d_first_antenna = 0;
    int d_antennas = 1;
    int d_links = 0;
    int d_patterns = 1;
    tone_grid d_values;
    std::vector<double> d_energies;
    std::vector<double> d_lead_energies; // On all tones, and then on each pattern.
    std::vector<float> d_powers;
};

} // namespace gr::mimo::dsp
