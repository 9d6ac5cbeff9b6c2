// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/receiver.h>

#include <map>

/* A target reads its input as a list of choices, from which it makes sound frames or
 * messages and then damages them. So every input gets past the sync and the CRCs. The
 * first choice is the preset. A target that throws has found a fault.
 */
namespace gr::mimo::dsp::fuzz {

//! Once the bytes are used up, every choice is the first.
class choices
{
public:
    choices(const uint8_t* bytes, size_t count) : d_next(bytes), d_end(bytes + count) {}

    bool empty() const { return d_next == d_end; }
    uint8_t byte() { return empty() ? 0 : *d_next++; }
    //! From 0 to `count` - 1.
    int below(size_t count);
    //! True once in so many times.
    bool rarely(int times) { return byte() % times == times - 1; }

    template <class List>
    const auto& of(const List& list)
    {
        return list[below(list.size())];
    }

    frame_format preset()
    {
        return frame_format::preset(of(frame_format::preset_names()));
    }
    //! A preset, half of the time with another lead, size or pilots.
    frame_format format();
    //! A header that the format can carry. Without one, it is what the receiver expects.
    frame_header header(const frame_format& format, int most_bytes);
    //! With the default settings where the chosen ones are refused.
    std::unique_ptr<receiver> make_receiver(const frame_format& format, int antennas);

private:
    const uint8_t* d_next;
    const uint8_t* d_end;
};

void require(bool condition, const char* fault);

void fuzz_header(choices& choose);
void fuzz_feedback(choices& choose);
void fuzz_samples(choices& choose);

inline const std::map<std::string, void (*)(choices&)> targets{
    { "header", fuzz_header }, { "feedback", fuzz_feedback }, { "samples", fuzz_samples }
};

} // namespace gr::mimo::dsp::fuzz
