// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "base/method_settings.h"
#include "detection/search_detector.h"

namespace gr::mimo::dsp {

/*! Soft K-best detection: a breadth-first search that keeps `k` paths after each axis.
 *
 *  A short list often agrees on a bit, and so gives it no LLR. Each bit of the best path
 * is therefore also flipped, and the streams below it are decided again one by one. That
 * can only overstate an LLR, so it is limited to `clip`, or to the margin by which the
 * search dropped paths if that is more. If none was dropped the LLRs are those of max-log
 * ML.
 *
 *  By default k is 8 for up to 16 bits in a vector, 16 for more, and 64 if there are more
 *  streams than observations.
 */
class k_best_detector : public search_detector
{
public:
    static constexpr int max_paths = 256;
    //! A path holds the bits of all places but the last one searched, 31 to a word.
    static constexpr int max_words = 2;

    explicit k_best_detector(method_settings& settings);

private:
    void search(search_tree& tree) override;

    int paths_for(const search_tree& tree) const;

    int d_paths; // 0 leaves it to the problem.
    float d_clip;
    simd_vector<float> d_keys;
    simd_vector<int32_t> d_words;
};

} // namespace gr::mimo::dsp
