// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/ici_equaliser.h>

#include "base/method_settings.h"
#include "base/names.h"

namespace gr::mimo::dsp {

const std::vector<std::string>& equaliser_names()
{
    static const std::vector<std::string> names = { "none" };
    return names;
}

struct ici_equaliser::impl {
};

ici_equaliser::ici_equaliser(const frame_format&, int, const std::string& name)
{
    const method_settings settings(name);
    index_of(equaliser_names(), settings.name(), "equaliser");
    settings.finish();
}

ici_equaliser::~ici_equaliser() = default;

void ici_equaliser::process(received_frame&) {}

} // namespace gr::mimo::dsp
