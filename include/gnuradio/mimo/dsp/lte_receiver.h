// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/lte_cell.h>

#include <functional>

namespace gr::mimo::dsp::lte {

struct receiver_options {
    double samp_rate = narrow_samp_rate;
    int rx_antennas = 1;
    double max_offset_hz = 150e3; //!< How far from the centre a carrier is looked for.
    std::string estimator = "smoothed"; //!< Across frequency.
    std::string detector = "mmse";      //!< For the transmit diversity.
};

//! A frame of 10 ms in which a known cell was heard.
struct cell_frame {
    lte::cell cell;
    double start = 0;     //!< In input samples. The first frame's may be below 0.
    int frame_number = 0; //!< Counted on from the last MIB if this frame gave none.
    std::optional<uint32_t> mib; //!< Its 24 bits, if the broadcast channel was decoded.
    bool combined = false; //!< That took the help of earlier frames, which had failed.
    double cfo_hz = 0;
    double clock_ppm = 0; //!< Positive: the cell's clock is faster than the receiver's.
    //! Of a reference element in the six central resource blocks, as a mean over ports
    //! and antennas. 0 dB would fill the band of 1.92 MHz with the power 1.
    double power_db = 0;
    double snr_db = 0; //!< That power over the noise and interference on its element.
};

struct cell_summary {
    lte::cell cell;
    int64_t frames_heard = 0;
    int64_t frames_decoded = 0;
    int acquisitions = 0; //!< More than 1 if the cell was lost and found again.
    // Of the first and the latest frame that was decoded.
    double first_start = 0, last_start = 0;
    int first_frame_number = 0, last_frame_number = 0;
    // Means over the decoded frames.
    double cfo_hz = 0, clock_ppm = 0, power_db = 0, snr_db = 0;
};

/*! Finds the LTE cells in a stream, follows each, and decodes its broadcast channel.
 *
 *  A cell counts once its sync signals, its reference signals, a CRC and the strength of
 *  the codeword agree. It is then followed from up to a quarter of a second back, so
 *  frames are in order for each cell but not across cells. Results do not depend on how
 *  the stream is cut, and memory does not grow with its length.
 */
class receiver
{
public:
    using frame_handler = std::function<void(const cell_frame&)>;
    //! A frame is handed over at most this long after its start.
    static constexpr double longest_delay_s = 0.3;

    //! Throws std::invalid_argument, naming the setting that cannot work.
    explicit receiver(const receiver_options& options);
    ~receiver();

    const receiver_options& options() const;

    //! Takes `count` samples of each antenna. Those that are not finite count as zero.
    void push(const cf32* const* antennas, size_t count, const frame_handler& handle);
    //! Ends the stream. The next push() starts a new one at sample 0, and adds to
    //! cells().
    void flush(const frame_handler& handle);

    //! Every cell that has been decoded, the strongest first.
    std::vector<cell_summary> cells() const;
    //! Whether OFDM with LTE's prefix was ever noticed. It helps to explain a failure.
    bool saw_prefix() const;

private:
    struct impl;
    std::unique_ptr<impl> d;
};

} // namespace gr::mimo::dsp::lte
