// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_format.h>
#include <gnuradio/mimo/dsp/precoder.h>

namespace gr::mimo::dsp {

//! Maps whole frames from layers to antennas, and remembers how, so that the channel H
//! can be had from a receiver's report of H W.
class precoding_stage
{
public:
    static constexpr int remembered_frames = 256;

    precoding_stage(const frame_format& format, int layers);

    //! Throws std::invalid_argument if it is misshapen or not finite, or a layer has no
    //! power on a tone, and then changes nothing.
    void set(const precoding& next);
    //! Each layer has its own antenna again.
    void clear() { d_current.reset(); }

    int antennas() const { return d_current ? d_current->antennas : d_layers; }
    int streams() const { return d_current ? d_current->streams : d_layers; }

    //! Takes rows `symbol * layers + layer` in grid order, and gives such rows for the
    //! antennas. They last until the next call, and may be `frame` itself.
    const tone_grid& apply(uint16_t seq, const tone_grid& frame);

    /*! H from H W, which is laid out like frame_report::channel. Nothing if that frame is
     *  not remembered or had fewer layers than antennas. Throws std::invalid_argument
     *  if the sizes disagree.
     */
    std::optional<channel_knowledge>
    recover(uint16_t seq,
            const std::vector<cf32>& reported,
            const std::vector<float>& noise_variance) const;

private:
    struct sent_frame {
        int seq = -1;
        std::shared_ptr<const precoding> used;
    };

    frame_format d_format;
    int d_layers;
    std::shared_ptr<const precoding> d_current;
    tone_grid d_transposed; // In grid order.
    tone_grid d_precoded;
    std::vector<sent_frame> d_sent;
};

} // namespace gr::mimo::dsp
