// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/frame_report.h>
#include <gnuradio/tags.h>

namespace gr::mimo {

//! As gr-uhd's tags hold it: a tuple of whole seconds and a fraction.
pmt::pmt_t to_pmt(const dsp::device_time& time);
//! Nothing, if the value is not such a time.
std::optional<dsp::device_time> to_device_time(const pmt::pmt_t& value);

//! Gives each sample of a stream its device time, from `rx_time` and `rx_rate` tags.
class stream_clock
{
public:
    //! What the tags on one sample say.
    struct mark {
        uint64_t offset;
        std::optional<dsp::device_time> time;
        std::optional<double> rate;
    };

    //! By rising offset. Other tags, and malformed ones, are left out.
    static std::vector<mark> marks_of(std::vector<tag_t>& tags);

    /*! If the mark, on sample `index`, breaks the stream, returns how many samples are
     *  missing before it. Retuning also makes tags, so only their values tell.
     */
    std::optional<uint64_t> gap(const mark& next, int64_t index) const;
    void follow(const mark& next, int64_t index);
    void forget_time() { d_time.reset(); }

    //! Nothing until both a time and a rate have come.
    std::optional<dsp::device_time> at(int64_t index) const;

private:
    std::optional<dsp::device_time> d_time; // Of sample d_index.
    int64_t d_index = 0;
    std::optional<double> d_rate;
};

} // namespace gr::mimo
