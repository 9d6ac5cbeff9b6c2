// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/detector.h>

#include "base/method_settings.h"
#include "base/names.h"
#include "detection/linear_detector.h"
#include "detection/ml_detector.h"

#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

template <class Detector, auto... Settings>
std::unique_ptr<detector> make(method_settings&)
{
    return std::make_unique<Detector>(Settings...);
}

template <class Detector>
std::unique_ptr<detector> make_from_settings(method_settings& settings)
{
    return std::make_unique<Detector>(settings);
}

struct table_entry {
    const char* name;
    std::unique_ptr<detector> (*make)(method_settings&);
};

constexpr table_entry table[] = {
    { "mmse", make<linear_detector, linear_filter::mmse> },
    { "zf", make<linear_detector, linear_filter::zero_forcing> },
    { "ml", make_from_settings<ml_detector> },
};

} // namespace

const std::vector<std::string>& detector_names()
{
    static const std::vector<std::string> names = names_in(table);
    return names;
}

std::unique_ptr<detector> make_detector(const std::string& name)
{
    method_settings settings(name);
    std::unique_ptr<detector> made =
        table[index_of(detector_names(), settings.name(), "detector")].make(settings);
    settings.finish();
    return made;
}

void require_affordable(const detector& engine,
                        const std::string& name,
                        const detection_problem& problem)
{
    engine.check(problem.observations, static_cast<int>(problem.streams.size()));
    if (const std::optional<std::string> cheaper = engine.cheaper_for(problem))
        throw std::invalid_argument("the search of " + name + " over " +
                                    std::to_string(problem.streams.size()) +
                                    " streams of " + problem.streams.front()->name() +
                                    " is too large: use " + *cheaper);
}

} // namespace gr::mimo::dsp
