// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/fields.h"
#include "blocks/frame_stream.h"
#include "blocks/scheduling.h"

#include <algorithm>

namespace gr::mimo {

//! A block that collects each tagged frame, processes it whole, and streams the result.
template <class Interface>
class stage : public Interface
{
public:
    uint64_t dropped() const override { return d_drops.count(); }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), d_output.empty() ? 1 : 0);
    }

    int general_work(int room,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        int available = *std::min_element(ninput_items.begin(), ninput_items.end());
        int produced = d_output.write(outputs, 0, room);
        while (d_output.empty() && available > 0) {
            if (const frame_items* frame = d_input.read(inputs, available))
                process(*frame, d_output);
            produced = d_output.write(outputs, produced, room);
        }
        return produced;
    }

    bool start() override
    {
        keep_long_outputs(*this);
        return true;
    }

    bool stop() override
    {
        d_input.stop();
        return true;
    }

protected:
    explicit stage(const std::string& output_tag_key = frame_tag_key)
        : d_drops(this->d_logger),
          d_input(
              *this, d_drops, [this](const pmt::pmt_t& tag) { return read_tag(tag); }),
          d_output(*this, output_tag_key)
    {
    }

    //! See frame_input::tag_reader. It must refuse whatever process() could not take.
    virtual size_t read_tag(const pmt::pmt_t& tag) = 0;
    //! Takes the frame of the last tag that was read.
    virtual void process(const frame_items& frame, frame_output& output) = 0;

private:
    drop_counter d_drops;
    frame_input d_input;
    frame_output d_output;
};

} // namespace gr::mimo
