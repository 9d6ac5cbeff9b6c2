// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/detector.h>

#include "base/names.h"
#include "detection/linear_detector.h"

namespace gr::mimo::dsp {
namespace {

template <class Detector, auto... Settings>
std::unique_ptr<detector> make()
{
    return std::make_unique<Detector>(Settings...);
}

struct table_entry {
    const char* name;
    std::unique_ptr<detector> (*make)();
};

constexpr table_entry table[] = {
    { "mmse", make<linear_detector, linear_filter::mmse> },
    { "zf", make<linear_detector, linear_filter::zero_forcing> },
};

} // namespace

const std::vector<std::string>& detector_names()
{
    static const std::vector<std::string> names = names_in(table);
    return names;
}

std::unique_ptr<detector> make_detector(const std::string& name)
{
    return table[index_of(detector_names(), name, "detector")].make();
}

} // namespace gr::mimo::dsp
