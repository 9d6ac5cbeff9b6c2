// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_aligner.h"

#include <algorithm>

namespace gr::mimo {

burst_aligner::burst_aligner(int users, clock::duration user_wait)
    : d_users(users), d_user_wait(user_wait)
{
}

burst_aligner::step
burst_aligner::next(const std::vector<offer>& offers, int limit, clock::time_point now)
{
    step result;
    for (size_t n = 0; n < offers.size(); ++n) {
        if (offers[n].ended)
            d_users[n].remaining = 0;
        if (offers[n].samples > 0)
            d_users[n].absent = false;
    }

    const auto has_burst = [](const offer& ready) { return ready.burst_length > 0; };
    if (!in_frame() && std::any_of(offers.begin(), offers.end(), has_burst)) {
        if (!gather(offers, now))
            return result;
        result.starts_frame = d_has_had_burst = true;
    }

    bool anyone = false;
    result.sends.resize(offers.size());
    for (size_t n = 0; n < offers.size(); ++n) {
        user& sender = d_users[n];
        const offer& ready = offers[n];
        if (has_burst(ready) && sender.remaining == 0 &&
            (result.starts_frame || sender.sent_untagged)) {
            sender.remaining = ready.burst_length;
            sender.has_had_burst = true;
            sender.sent_untagged = false;
        }
        const bool untagged =
            ready.samples > 0 ? !has_burst(ready)
                              : !ready.ended && (sender.continuous() || !d_has_had_burst);
        if (sender.remaining == 0 && !untagged)
            continue;
        result.sends[n] = anyone = true;
        limit = std::min(limit, ready.samples);
        if (sender.remaining > 0)
            limit = static_cast<int>(std::min<uint64_t>(limit, sender.remaining));
    }
    result.idle = !anyone;
    result.samples = anyone ? limit : 0;

    for (size_t n = 0; n < offers.size() && result.samples > 0; ++n) {
        if (d_users[n].remaining > 0)
            d_users[n].remaining -= result.samples;
        else
            d_users[n].sent_untagged = result.sends[n];
    }
    return result;
}

void burst_aligner::expect_everyone()
{
    for (user& sender : d_users)
        sender.absent = false;
}

void burst_aligner::abandon_frame()
{
    for (user& sender : d_users)
        sender.remaining = 0;
    d_deadline.reset();
}

bool burst_aligner::in_frame() const
{
    return std::any_of(d_users.begin(), d_users.end(),
                       [](const user& sender) { return sender.remaining > 0; });
}

//! Whether a frame may start, because every user is ready or has had its time.
bool burst_aligner::gather(const std::vector<offer>& offers, clock::time_point now)
{
    if (!d_deadline)
        d_deadline = now + d_user_wait;
    for (size_t n = 0; n < offers.size(); ++n) {
        if (offers[n].samples > 0 || offers[n].ended || d_users[n].absent)
            continue;
        if (now < *d_deadline)
            return false;
        d_users[n].absent = true;
    }
    d_deadline.reset();
    return true;
}

} // namespace gr::mimo
