// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

namespace gr::mimo::dsp {

/*! A method as a user names it: `m-sic`, or with settings `m-sic:m=4,stages=2`.
 *
 *  Whatever is malformed, unknown or out of range throws std::invalid_argument, with the
 *  way out.
 */
class method_settings
{
public:
    explicit method_settings(const std::string& text);

    const std::string& name() const { return d_name; }

    //! These return `fallback` for a setting that was not given.
    int integer(const char* key, int fallback, int lowest, int highest);
    double real(const char* key, double fallback, double lowest, double highest);
    std::string text(const char* key, const std::string& fallback);
    //! A list such as `0/1.5/4`, which is empty if it was not given.
    std::vector<double> reals(const char* key, double lowest, double highest);
    //! The index of the value. The first choice is the default.
    int choice(const char* key, const std::vector<std::string>& choices);

    //! Refuses the settings that nobody has asked for.
    void finish() const;

private:
    const std::string* find(const char* key);
    double
    number(const char* key, const std::string& text, double lowest, double highest) const;

    std::string d_name;
    std::vector<std::pair<std::string, std::string>> d_given;
    std::vector<std::string> d_known;
};

} // namespace gr::mimo::dsp
