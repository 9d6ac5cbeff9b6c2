// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/adaptive_transmitter.h>
#include <gnuradio/mimo/dsp/link_feedback.h>

#include "base/names.h"
#include "frame/tone_loading.h"
#include "link/rate_controller.h"

#include <stdexcept>

namespace gr::mimo::dsp {

class adaptive_transmitter::loop
{
public:
    loop(const frame_format& format, const adaptation_options& options)
        : d_format(format),
          d_max_age_s(options.max_age_s),
          d_control(options.rate_control == "none" ? nullptr
                                                   : std::make_unique<rate_controller>(
                                                         format, options.rate_control)),
          d_planner(format, options, d_control ? d_control->most_bits() : 0),
          d_sent(remembered_frames)
    {
    }

    //! Returns false for a stale message.
    bool take(const feedback_message& message, const transmitter& core, double now_s)
    {
        if (d_planner.predicts() && !message.is_full)
            throw std::invalid_argument("the feedback is compact, but the loader has a "
                                        "predictor: set the feedback's detail to full");
        const sent_frame* frame = find(message.seq);
        if (frame == nullptr || frame->number <= d_reported.number ||
            !is_fresh(*frame, now_s))
            return false;
        const std::optional<channel_knowledge> known = true_channel(message, core);
        if (!known)
            return false;

        if (!is_fresh(d_reported, now_s))
            d_planner.forget();
        link_plan plan = d_planner.plan(*known);
        if (d_control) {
            compare_plan(*frame, *known);
            learn_outcomes(message);
            d_control->set_plan(plan);
        }
        d_plan = std::make_shared<link_plan>(std::move(plan));
        d_reported = *frame;
        return true;
    }

    //! Adapts the header and the beams. Returns whether the loop is closed.
    bool prepare(frame_header& header, transmitter& core, double now_s, bool is_fixed)
    {
        d_next = { d_next.number + 1, header.seq, now_s, std::nullopt };
        if (is_fixed || !d_plan || !is_fresh(d_reported, now_s)) {
            core.clear_precoding();
            d_aimed = {};
            return false;
        }
        int chosen = 0;
        if (d_control) {
            require_range("the packet's length", header.length, 1, max_packet_bytes);
            d_next.chosen = d_control->choose(header.length);
            chosen = d_next.chosen->offer;
            header.modulation = points_with(d_plan->offers[chosen].bits).name();
            header.code = d_control->code(*d_next.chosen);
            note_plan();
        }
        const link_plan::offer& offer = d_plan->offers[chosen];
        const link_plan::layout& layout = d_plan->layouts[offer.layout];
        header.loading = offer.loading;
        if (const int streams = static_cast<int>(layout.layers.size());
            header.loading.empty() && streams < d_format.antennas()) {
            const int subbands = d_format.spec().subbands;
            header.loading.assign(streams * subbands,
                                  constellation::named(header.modulation).bits());
            header.loading.resize(d_format.antennas() * subbands);
        }
        const std::pair aim(d_reported.number, offer.layout);
        if (layout.beams && aim != d_aimed) {
            core.set_precoding(*layout.beams);
            d_aimed = aim;
        }
        return true;
    }

    //! The frame that was prepared last has been made.
    void remember() { d_sent[d_next.seq % remembered_frames] = d_next; }

private:
    static constexpr int remembered_frames = 1 << 13;
    static constexpr size_t remembered_plans = 32;

    struct sent_frame {
        uint64_t number = 0; //!< Counts from 1.
        uint16_t seq = 0;
        double time_s = 0;
        std::optional<rate_controller::choice> chosen;
    };
    struct used_plan {
        uint64_t first_frame;
        std::shared_ptr<const link_plan> plan;
    };

    const sent_frame* find(uint16_t seq) const
    {
        const sent_frame& frame = d_sent[seq % remembered_frames];
        return frame.number > 0 && frame.seq == seq ? &frame : nullptr;
    }

    bool is_fresh(const sent_frame& frame, double now_s) const
    {
        return now_s - frame.time_s <= d_max_age_s;
    }

    std::optional<channel_knowledge> true_channel(const feedback_message& message,
                                                  const transmitter& core) const
    {
        const tone_grid& heard = message.channel;
        const std::vector<float> noise(heard.rows() / d_format.antennas(), 1);
        if (!d_planner.precodes())
            return channel_knowledge{ heard, noise };
        std::vector<cf32> values(heard.rows() * heard.tones());
        for (size_t link = 0; link < heard.rows(); ++link)
            heard.read_row(link, &values[link * heard.tones()], heard.tones());
        return core.true_channel(message.seq, values, noise);
    }

    void learn_outcomes(const feedback_message& message)
    {
        for (int age = message.outcomes - 1; age >= 0; --age)
            if (const sent_frame* frame = find(message.seq - age);
                frame != nullptr && frame->chosen &&
                frame->number > std::max(d_reported.number, d_last_before_jump))
                d_control->learn(*frame->chosen, (message.arrived >> age & 1U) != 0);
    }

    // With many frames on their way, every second plan stands in for its successor.
    void note_plan()
    {
        if (!d_used.empty() && d_used.back().plan == d_plan)
            return;
        if (d_used.size() == remembered_plans) {
            for (size_t kept = 1; kept < remembered_plans / 2; ++kept)
                d_used[kept] = std::move(d_used[2 * kept]);
            d_used.resize(remembered_plans / 2);
        }
        d_used.push_back({ d_next.number, d_plan });
    }

    void compare_plan(const sent_frame& frame, const channel_knowledge& known)
    {
        while (d_used.size() > 1 && d_used[1].first_frame <= frame.number)
            d_used.pop_front();
        if (!frame.chosen || d_used.empty() || frame.number <= d_last_before_jump)
            return;
        const std::vector<double> snr_db = d_planner.rate(*d_used[0].plan, known);
        if (d_control->notice_jump(*frame.chosen, snr_db[frame.chosen->offer]))
            d_last_before_jump = d_next.number;
        else
            d_control->compare(*d_used[0].plan, snr_db);
    }

    frame_format d_format;
    double d_max_age_s;
    std::unique_ptr<rate_controller> d_control;
    link_planner d_planner;
    std::vector<sent_frame> d_sent;
    sent_frame d_next;
    sent_frame d_reported; // The frame from whose channel d_plan was made.
    std::shared_ptr<const link_plan> d_plan;
    std::deque<used_plan> d_used;
    // Frames up to this one were planned for a channel that is gone, and teach nothing.
    uint64_t d_last_before_jump = 0;
    std::pair<uint64_t, int> d_aimed; // The plan and layout whose beams are set.
};

adaptive_transmitter::adaptive_transmitter(const frame_format& format,
                                           int user,
                                           const adaptation_options& adaptation,
                                           const modulator_options& options)
    : d_core(format, user, options), d_user(user)
{
    set_adaptation(adaptation);
}

adaptive_transmitter::~adaptive_transmitter() = default;

void adaptive_transmitter::set_adaptation(const adaptation_options& adaptation)
{
    require_range("max_age_s", adaptation.max_age_s, 1e-6, 1e9);
    const bool adapts = adaptation.adapts();
    if (adapts)
        link_feedback{ format() }; // Refuses a format that can have no feedback.
    d_loop = adapts ? std::make_unique<loop>(format(), adaptation) : nullptr;
    d_core.clear_precoding();
}

bool adaptive_transmitter::take_feedback(const uint8_t* bytes, size_t count, double now_s)
{
    try {
        const feedback_message message = unpack_feedback(format(), bytes, count);
        if (message.user != d_user || !d_loop)
            return false;
        const bool is_used = d_loop->take(message, d_core, now_s);
        ++(is_used ? d_counters.feedback : d_counters.stale);
        return is_used;
    } catch (const std::invalid_argument&) {
        ++d_counters.malformed;
        throw;
    }
}

size_t adaptive_transmitter::transmit(frame_header& header,
                                      const uint8_t* bytes,
                                      double now_s,
                                      burst& samples,
                                      bool is_fixed)
{
    const bool is_closed = d_loop && d_loop->prepare(header, d_core, now_s, is_fixed);
    const size_t clipped = d_core.transmit(header, bytes, samples);
    if (d_loop)
        d_loop->remember();
    ++(is_closed ? d_counters.closed_frames : d_counters.open_frames);
    d_counters.samples += samples.front().size();
    return clipped;
}

} // namespace gr::mimo::dsp
