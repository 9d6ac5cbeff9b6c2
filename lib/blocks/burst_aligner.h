// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::mimo {

/*! Puts several users' streams on one time axis, so that their bursts start together.
 *
 *  A frame lasts as long as its longest burst. A user is silent where it has no burst.
 *  Untagged samples keep their place, and a stream that has had only those is waited for.
 */
class burst_aligner
{
public:
    using clock = std::chrono::steady_clock;

    //! What a user's inputs hold now.
    struct offer {
        int samples = 0;           //!< Ready, up to the next length tag after the first.
        uint64_t burst_length = 0; //!< From a length tag on the first of them, or 0.
        bool ended = false;        //!< There is nothing, and nothing will come.
    };

    struct step {
        int samples = 0; //!< To take from each user who sends; 0 means wait.
        std::vector<bool> sends;
        bool starts_frame = false;
        bool idle = false; //!< Between frames, with nothing to send.
    };

    burst_aligner(int users, clock::duration user_wait);

    //! The caller must carry out the step, which has at most `limit` samples.
    step next(const std::vector<offer>& offers, int limit, clock::time_point now);

    //! Users who missed a frame are not waited for again until they send, or until this.
    void expect_everyone();

    //! The rest of the bursts that are under way will not come.
    void abandon_frame();

private:
    struct user {
        uint64_t remaining = 0; //!< Of its burst.
        bool has_had_burst = false;
        bool sent_untagged = false; //!< Its latest sample was outside a burst.
        bool absent = false;

        bool continuous() const { return sent_untagged && !has_had_burst; }
    };

    bool in_frame() const;
    bool gather(const std::vector<offer>& offers, clock::time_point now);

    std::vector<user> d_users;
    clock::duration d_user_wait;
    std::optional<clock::time_point> d_deadline;
    bool d_has_had_burst = false;
};

} // namespace gr::mimo
