// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

namespace gr::mimo::dsp {

//! The `name` of each entry of a table.
template <class Table>
std::vector<std::string> names_in(const Table& table)
{
    std::vector<std::string> names;
    names.reserve(std::size(table));
    for (const auto& entry : table)
        names.emplace_back(entry.name);
    return names;
}

//! The index of `name`. Throws std::invalid_argument, listing the names, if it has none.
int index_of(const std::vector<std::string>& names,
             const std::string& name,
             const char* field);

//! Throws std::invalid_argument, naming the field and its range, if the value is outside.
void require_range(const char* field, double value, double lowest, double highest);

} // namespace gr::mimo::dsp
