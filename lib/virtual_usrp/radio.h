// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/types.h>

#include "virtual_usrp/arguments.h"

#include <uhd/types/metadata.hpp>

#include <array>
#include <condition_variable>
#include <deque>
#include <fstream>

namespace gr::mimo::virtual_usrp {

using dsp::cf32;
using sc16 = std::complex<int16_t>;

//! Samples since the medium was made. Setting the device time does not move it.
using tick = int64_t;
constexpr tick never = std::numeric_limits<tick>::max();

constexpr int packet_samples = 4096;

enum direction : uint8_t { rx, tx };
constexpr std::array<size_t, 2> channel_count{ dsp::max_rx_antennas, dsp::max_streams };

struct front_end {
    double lo_hz = 0;
    double shift_hz = 0; //!< What digital tuning adds.
    double gain_db = 0;
    double phase = 0;
    uint64_t tunings = 0;

    double frequency_hz() const { return lo_hz + shift_hz; }
    dsp::cf64 response() const;
};

//! The receiving or the transmitting half of a radio.
struct radio_side {
    std::array<front_end, dsp::max_rx_antennas> channels;
    double asked_rate = 0;
    int streamers = 0;
    bool awaited = false; //!< A block has been made for it, and has not started yet.
};

struct counters {
    int64_t bursts = 0;
    int64_t late_bursts = 0;
    int64_t overflows = 0;
    int64_t underflows = 0;
    int64_t sequence_errors = 0;
    int64_t clipped = 0;
};

//! The state of one device. Its medium's mutex guards it.
struct radio {
    std::string serial;
    device_settings settings;
    std::array<radio_side, 2> sides;
    uhd::time_spec_t command_time; //!< Zero: commands act at once.
    counters counts;
    bool warned_of_clipping = false;
    std::deque<uhd::async_metadata_t> messages;
    std::condition_variable message_posted;
};

//! What all streams of a medium have in common.
struct environment {
    medium_settings settings;
    double rate = 1e6;
    int64_t time_offset = 0; //!< Device time in samples, less the tick.
    std::ofstream log;

    tick ticks(double seconds) const;
    tick tick_at(const uhd::time_spec_t& time) const;
    uhd::time_spec_t time_at(tick when) const;

    //! A seed that depends on the medium's, on the radio, and on what it is for.
    uint64_t seed_for(const radio& owner, const std::string& use, uint64_t number) const;

    void record(const char* event, const radio& owner, tick start, int64_t length);
};

//! Counts down to each injection of a fault.
class fault_timer
{
public:
    //! Bursts or samples until the fault is due.
    int64_t remaining(const fault& plan) const;
    void count(int64_t passed) { d_passed += passed; }
    //! If the fault is due, returns true and starts over.
    bool fire(const fault& plan);

private:
    int64_t d_passed = 0;
    int64_t d_fired = 0;
};

//! Rounds to 16 bits, and saturates.
void quantise(const cf32* samples, size_t count, sc16* out);
void dequantise(const sc16* samples, size_t count, cf32* out);
//! The samples with a part at full scale.
int64_t count_clipped(const sc16* samples, size_t count);

} // namespace gr::mimo::virtual_usrp
