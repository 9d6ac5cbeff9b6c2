// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimation/channel_tracker.h"

#include "base/names.h"
#include "estimation/decisions/decision_tracker.h"
#include "estimation/time/sounding_tracker.h"

#include <gnuradio/mimo/dsp/channel_estimator.h>

namespace gr::mimo::dsp {
namespace {

using tracker_ptr = std::unique_ptr<channel_tracker>;

struct table_entry {
    const char* name;
    tracker_ptr (*make)(const frame_format&, method_settings&);
};

constexpr table_entry table[] = {
    { "auto",
      [](const frame_format& format, method_settings& settings) {
          return embedded_pilots(format).any() ? make_sounding_tracker(format, settings)
                                               : nullptr;
      } },
    { "hold", [](const frame_format&, method_settings&) { return tracker_ptr(); } },
    { "linear", make_sounding_tracker },
    { "2d-mmse", make_sounding_tracker },
    { "wiener", make_sounding_tracker },
    { "robust", make_sounding_tracker },
    { "burg", make_sounding_tracker },
    { "nlms", make_sounding_tracker },
    { "rls", make_sounding_tracker },
    { "kalman", make_sounding_tracker },
    { "decisions", make_decision_tracker },
    { "multiuser-ls", make_decision_tracker },
    { "pic", make_decision_tracker },
    { "rls-pic", make_decision_tracker },
};

} // namespace

const std::vector<std::string>& tracker_names()
{
    static const std::vector<std::string> names = names_in(table);
    return names;
}

std::unique_ptr<channel_tracker> make_channel_tracker(const frame_format& format,
                                                      const std::string& name)
{
    method_settings settings(name);
    tracker_ptr made = table[index_of(tracker_names(), settings.name(), "tracker")].make(
        format, settings);
    settings.finish();
    return made;
}

} // namespace gr::mimo::dsp
