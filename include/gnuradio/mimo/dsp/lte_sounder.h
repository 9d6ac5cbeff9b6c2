// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/lte_receiver.h>

namespace gr::mimo::dsp::lte {

struct sounder_options {
    double samp_rate = narrow_samp_rate;
    int rx_antennas = 1;
    std::string estimator = "smoothed"; //!< Across frequency.
    bool keep_references = false;
};

/*! A cell's channel in one frame, at the first symbol of each slot of the downlink.
 *
 *  Tones are the resource elements of the central `sounded_blocks`: see tone_of(). Powers
 *  have the scale of cell_frame::power_db.
 */
struct sounded_frame {
    lte::cell cell;
    int sounded_blocks = 0;
    int frame_number = 0;
    //! Phase and timing are continuous among the frames of a cell that share this number.
    int segment = 0;
    double cfo_hz = 0, clock_ppm = 0; //!< What was taken out.
    std::vector<float> noise;         //!< [antenna], with interference, on one element.

    std::vector<int> slots;     //!< 0 to 19. The rest has an entry for each.
    std::vector<double> times;  //!< Of the middle of the FFT window, in seconds of input.
    std::vector<double> phases; //!< The carrier's, in radians, as taken out at that time.
    std::vector<float> power;  //!< [slot][antenna][port], less the noise: may be below 0.
    std::vector<cf32> channel; //!< [slot][tone][antenna][port]
    //! With `keep_references`, shaped like `channel`: the slot's received reference
    //! elements over those sent, and zero on the other tones.
    std::vector<cf32> references;
};

/*! Measures each cell's channel from its reference signals, on as many of its resource
 *  blocks as the sample rate holds. It works beside a receiver on the same stream.
 *
 *  A cell's results do not depend on how the stream is cut. It keeps a third of a second
 *  of samples, however long the stream.
 */
class sounder
{
public:
    using frame_handler = std::function<void(const sounded_frame&)>;

    //! Throws std::invalid_argument, naming the setting that cannot work.
    explicit sounder(const sounder_options& options);
    ~sounder();

    const sounder_options& options() const;

    /*! Takes the samples that the receiver has just taken, and the `frames` that it gave
     *  for them. Each frame is handed on once all of it has come. Throws
     *  std::invalid_argument, and takes nothing, if a frame cannot be of this stream.
     */
    void push(const cf32* const* antennas,
              size_t count,
              const std::vector<cell_frame>& frames,
              const frame_handler& handle);
    //! Takes the frames of the receiver's flush(). The next push() starts a new stream.
    void flush(const std::vector<cell_frame>& frames, const frame_handler& handle);

private:
    struct impl;
    std::unique_ptr<impl> d;
};

//! The tone plan that a sounder's estimator has for 6 to 100 resource blocks. Its FFT
//! size is that of the narrowest LTE bandwidth that holds them.
frame_format sounding_tone_plan(int resource_blocks, bool extended_prefix);

} // namespace gr::mimo::dsp::lte
