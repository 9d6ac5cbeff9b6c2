// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/link_simulator.h>
#include <gnuradio/mimo/dsp/precoder.h>

#include "frame/embedded_pilots.h"
#include "frame/tone_loading.h"

#include <bitset>

namespace gr::mimo::dsp {

struct sent_frame {
    struct packet {
        std::vector<uint8_t> bytes;
        tone_grid symbols; //!< From packet_codec.
        std::vector<uint8_t> loading;
        int payload_symbols = 0;
    };

    uint64_t seed = 0;       //!< Of this frame's fading and noise.
    frame_header header;     //!< Without a loading.
    int payload_symbols = 0; //!< Of the longest user.
    std::vector<packet> users;
    //! Null without a precoder: how the frame is sent, and from what knowledge.
    const precoding* beams = nullptr;
    const channel_knowledge* known = nullptr;

    frame_header header_of(size_t user) const
    {
        frame_header own = header;
        own.loading = users[user].loading;
        return own;
    }
};

//! Writes LLRs of the bits that `symbols` carry, laid out like a received_user's.
void write_true_llrs(const tone_grid& symbols,
                     const constellation& points,
                     simd_vector<float>& llrs);

//! The CPU time that the calling thread has used.
double thread_cpu_seconds();

//! Compares what was received with what was sent, a frame at a time.
class scoreboard
{
public:
    //! With `measures_transfer`, add_user() also calls add_transfer().
    scoreboard(const frame_format& format, bool measures_transfer)
        : d_format(format),
          d_pilots(format),
          d_loading(format),
          d_measures_transfer(measures_transfer)
    {
    }

    //! Whether this is the first sound report of its user in the open frame.
    bool counts(const sent_frame& sent, const received_user& user) const;
    //! Scores a user's bits and symbols, if it counts.
    void add_user(const sent_frame& sent, const received_user& user);
    //! Scores the information in a user's `prior` and `llrs`. It must have no loading.
    void add_transfer(const sent_frame& sent, const received_user& user);
    //! The same for LLRs that are positive where they are right.
    void add_transfer(const std::vector<float>& prior,
                      const std::vector<float>& extrinsic);
    //! Adds x and n to a ratio of the open frame.
    void add(const char* ratio, double x, double n);
    //! For a frame that carries no packets, so that none counts as lost.
    void leave_out_packets() { d_heard.set(); }
    //! Scores users who were not heard as if their bits had been guessed.
    void close_frame(const sent_frame& sent);

    //! Runs the receiver's part of a frame, and notes its cost.
    template <class Action>
    void time_receiver(Action action)
    {
        const double start = thread_cpu_seconds();
        action();
        d_result.receiver_cpu_seconds += thread_cpu_seconds() - start;
    }

    const simulation_result& result() const { return d_result; }

private:
    void add_packet(const sent_frame& sent, double wrong_bits);
    const std::vector<int>& pilots_in(size_t row) const;
    struct data_count {
        double symbols = 0, bits = 0;
        double guessed_symbols = 0; //!< Those that a guess gets right.
    };
    data_count count_data(const sent_frame& sent, size_t user);
    void add_symbols(const sent_frame& frame, const received_user& user);

    frame_format d_format;
    embedded_pilots d_pilots;
    tone_loading d_loading;
    bool d_measures_transfer;
    simulation_result d_result;
    std::map<std::string, std::pair<double, double>, std::less<>> d_open;
    std::bitset<max_channel_inputs> d_heard;
    simd_vector<float> d_ones;
    simd_vector<float> d_true_llrs;
    simd_vector<int32_t> d_wrong;
    tone_grid d_error;
    std::vector<float> d_prior, d_extrinsic;
};

} // namespace gr::mimo::dsp
