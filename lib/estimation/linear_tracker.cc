// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/linear_tracker.h"

#include "base/row_ops.h"

#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

class linear_tracker : public channel_tracker
{
public:
    explicit linear_tracker(frame_format format) : d_format(std::move(format)) {}

    void track(received_frame& frame, const inputs& given) override
    {
        const int transmitters = d_format.total_antennas();
        const int tones = d_format.used_count();
        tone_grid& values = given.soundings.values();
        for (int tx = 0; tx < transmitters; ++tx) {
            const std::vector<sounding>& found = given.soundings.of(tx);
            for (size_t i = 0; i < found.size(); ++i)
                for (int antenna = 0; antenna < frame.rx_antennas; ++antenna)
                    given.across_frequency.estimate_after(
                        i > 0 ? values.from(found[i - 1].row + antenna) : grid_view{},
                        *found[i].tones, values.from(found[i].row + antenna),
                        found[i].noise_gain * frame.noise_variance[antenna]);

            auto before = found.begin();
            for (int t = 0; t < frame.payload_symbols && !found.empty(); ++t) {
                while (before + 1 != found.end() && before[1].time <= t)
                    ++before;
                const auto after = before + 1 == found.end() ? before : before + 1;
                const auto share = static_cast<float>(
                    after == before ? 0
                                    : (t - before->time) / (after->time - before->time));
                for (int antenna = 0; antenna < frame.rx_antennas; ++antenna) {
                    const grid_view link = frame.varying_channel.from(
                        (static_cast<size_t>(t) * frame.rx_antennas + antenna) *
                            transmitters +
                        tx);
                    row::scale(values.from(before->row + antenna), 1 - share, tones,
                               link);
                    row::add_scaled(values.from(after->row + antenna), share, tones,
                                    link);
                }
            }
        }
    }

private:
    frame_format d_format;
};

} // namespace

std::unique_ptr<channel_tracker> make_linear_tracker(const frame_format& format)
{
    if (!embedded_pilots(format).any())
        throw std::invalid_argument(
            "the tracker linear needs pilots within the payload: give the "
            "format a training_interval or a scattered_spacing");
    return std::make_unique<linear_tracker>(format);
}

} // namespace gr::mimo::dsp
