// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/adaptive_transmitter.h>
#include <gnuradio/mimo/dsp/subband_loader.h>

#include "detection/group_detector.h"

#include <deque>

namespace gr::mimo::dsp {

//! The ways to use one channel, among which rate control may choose.
struct link_plan {
    //! One for each number of streams.
    struct layout {
        std::vector<int> layers; //!< Those with data.
        std::optional<precoding> beams;
    };
    struct offer {
        int layout = 0;
        int bits = 0; //!< On a tone of each stream. With a loader, that is the mean.
        std::vector<uint8_t> loading = {};
        double symbol_bits = 0; //!< Coded bits in an OFDM symbol.
        double snr_db = 0;      //!< Of a flat channel that would do as well with `bits`.
    };

    std::vector<layout> layouts;
    //! In the same order in every plan. Without rate control there is one, which has only
    //! a layout and a loading.
    std::vector<offer> offers;
};

//! Designs the beams and loadings for a channel, and rates them for an MMSE receiver.
class link_planner
{
public:
    //! `most_bits` is that of rate control, or 0 without it. Throws std::invalid_argument
    //! for a combination that cannot work.
    link_planner(const frame_format& format,
                 const adaptation_options& options,
                 int most_bits);

    bool precodes() const { return !d_precoders.empty(); }
    //! Whether the loader predicts the channel, and so needs H itself.
    bool predicts() const { return d_predicts; }
    //! Makes the next channel the predictor's first.
    void forget();

    //! The noise variances must be 1.
    link_plan plan(const channel_knowledge& known);
    //! The `snr_db` that each offer of an earlier plan has on this channel.
    std::vector<double> rate(const link_plan& plan, const channel_knowledge& known);

private:
    const tone_grid& through(const link_plan::layout& layout, const tone_grid& channel);
    void find_sinr(const link_plan::layout& layout, const tone_grid& channel);
    void drop_weakest(link_plan::layout& layout, const tone_grid& channel);
    std::vector<uint8_t> load(const link_plan::layout& layout, double bits);
    std::vector<uint8_t> load_without_rate_control(const link_plan::layout& layout,
                                                   const tone_grid& channel);
    void rate(link_plan::offer& offer) const;

    frame_format d_format;
    int d_most_bits;
    bool d_predicts = false;
    std::vector<int> d_stream_counts; // Falling. The next two have an entry for each.
    std::deque<precoder> d_precoders;
    std::deque<group_detector> d_detectors;
    std::optional<subband_loader> d_loader;
    tone_grid d_precoded, d_links;
    std::vector<float> d_sinr; // [stream][data tone], and 0 where a stream is off.
};

} // namespace gr::mimo::dsp
