// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/names.h"

#include <algorithm>
#include <sstream>
#include <stdexcept>

namespace gr::mimo::dsp {

int index_of(const std::vector<std::string>& names,
             const std::string& name,
             const char* field)
{
    const auto found = std::find(names.begin(), names.end(), name);
    if (found != names.end())
        return static_cast<int>(found - names.begin());

    std::string message = std::string(field) + " is '" + name + "': use ";
    for (size_t i = 0; i < names.size(); ++i) {
        if (i > 0)
            message += i + 1 < names.size() ? ", " : " or ";
        message += names[i];
    }
    throw std::invalid_argument(message);
}

void require_range(const char* field, double value, double lowest, double highest)
{
    if (value >= lowest && value <= highest)
        return;
    std::ostringstream message;
    message.precision(12);
    message << field << " is " << value << ": use " << lowest;
    if (highest != lowest)
        message << " to " << highest;
    throw std::invalid_argument(message.str());
}

} // namespace gr::mimo::dsp
