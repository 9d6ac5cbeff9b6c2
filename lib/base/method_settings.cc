// SPDX-License-Identifier: GPL-3.0-or-later
#include "base/method_settings.h"

#include "base/names.h"

#include <boost/algorithm/string.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <stdexcept>

namespace gr::mimo::dsp {

method_settings::method_settings(const std::string& text)
    : d_name(boost::trim_copy(text.substr(0, text.find(':'))))
{
    const size_t colon = text.find(':');
    if (colon + 1 == text.size())
        return;
    for (size_t start = colon, end = 0; start != std::string::npos; start = end) {
        end = text.find(',', ++start);
        const std::string pair = text.substr(start, end - start);
        const size_t equals = pair.find('=');
        const std::string key = boost::trim_copy(pair.substr(0, equals));
        const auto repeats = [&](const auto& given) { return given.first == key; };
        if (equals == std::string::npos ||
            std::any_of(d_given.begin(), d_given.end(), repeats))
            throw std::invalid_argument("'" + text + "' is malformed: use " + d_name +
                                        ":key=value,key=value with each key once");
        d_given.emplace_back(key, boost::trim_copy(pair.substr(equals + 1)));
    }
}

const std::string* method_settings::find(const char* key)
{
    d_known.emplace_back(key);
    for (const auto& [given, value] : d_given)
        if (given == key)
            return &value;
    return nullptr;
}

double method_settings::number(const char* key,
                               const std::string& text,
                               double lowest,
                               double highest) const
{
    const std::string field = d_name + "'s " + key;
    double value = 0;
    const char* end = text.data() + text.size();
    if (const auto read = std::from_chars(text.data(), end, value);
        read.ec != std::errc() || read.ptr != end)
        throw std::invalid_argument(field + " is '" + text + "': use a number");
    require_range(field.c_str(), value, lowest, highest);
    return value;
}

double
method_settings::real(const char* key, double fallback, double lowest, double highest)
{
    const std::string* text = find(key);
    return text != nullptr ? number(key, *text, lowest, highest) : fallback;
}

std::vector<double> method_settings::reals(const char* key, double lowest, double highest)
{
    std::vector<double> values;
    const std::string* text = find(key);
    for (size_t start = 0, end = 0; text != nullptr && end != std::string::npos;
         start = end + 1) {
        end = text->find('/', start);
        values.push_back(number(key, boost::trim_copy(text->substr(start, end - start)),
                                lowest, highest));
    }
    return values;
}

int method_settings::integer(const char* key, int fallback, int lowest, int highest)
{
    const double value = real(key, fallback, lowest, highest);
    if (value != std::floor(value))
        throw std::invalid_argument(d_name + "'s " + key +
                                    " has a fraction: use a whole number");
    return static_cast<int>(value);
}

std::string method_settings::text(const char* key, const std::string& fallback)
{
    const std::string* given = find(key);
    return given != nullptr ? *given : fallback;
}

int method_settings::choice(const char* key, const std::vector<std::string>& choices)
{
    const std::string* text = find(key);
    return text != nullptr ? index_of(choices, *text, (d_name + "'s " + key).c_str()) : 0;
}

void method_settings::finish() const
{
    for (const auto& given : d_given)
        if (std::find(d_known.begin(), d_known.end(), given.first) == d_known.end())
            throw std::invalid_argument(
                "'" + given.first + "' is not a setting of " + d_name + ": " +
                (d_known.empty() ? "it has none" : "use " + boost::join(d_known, ", ")));
}

} // namespace gr::mimo::dsp
