// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/fields.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <stdexcept>

namespace gr::mimo {
namespace {

using pmt::pmt_t;

bool is_real_number(const pmt_t& value)
{
    return pmt::is_real(value) || pmt::is_integer(value);
}

// Short, whatever the size of the value.
std::string describe(const pmt_t& value)
{
    if (pmt::is_null(value))
        return "missing";
    if (pmt::is_number(value) || pmt::is_bool(value) || pmt::is_symbol(value))
        return pmt::write_string(value).substr(0, 40);
    if (pmt::is_vector(value) || pmt::is_uniform_vector(value))
        return "a vector of " + std::to_string(pmt::length(value));
    return "of another type";
}

template <class Out, class In>
std::vector<Out> converted(const std::vector<In>& values)
{
    return std::vector<Out>(values.begin(), values.end());
}

std::optional<std::vector<float>> to_reals(const pmt_t& value)
{
    if (pmt::is_f32vector(value))
        return pmt::f32vector_elements(value);
    if (pmt::is_f64vector(value))
        return converted<float>(pmt::f64vector_elements(value));
    if (pmt::is_s32vector(value))
        return converted<float>(pmt::s32vector_elements(value));
    if (!pmt::is_vector(value))
        return std::nullopt;
    std::vector<float> numbers(pmt::length(value));
    for (size_t i = 0; i < numbers.size(); ++i) {
        if (!is_real_number(pmt::vector_ref(value, i)))
            return std::nullopt;
        numbers[i] = pmt::to_float(pmt::vector_ref(value, i));
    }
    return numbers;
}

} // namespace

const field_keys& keys()
{
    static const field_keys interned;
    return interned;
}

// A dictionary is a list of pairs, and each step along it is dear, so it is walked once.
field_reader::field_reader(pmt_t dict)
{
    constexpr size_t most_fields = 4096;
    if (!dict || !pmt::is_dict(dict))
        throw std::invalid_argument("a dictionary is needed in place of what is " +
                                    (dict ? describe(dict) : "missing"));
    for (; pmt::is_pair(dict); dict = pmt::cdr(dict)) {
        const pmt_t field = pmt::car(dict);
        if (!field || !pmt::is_pair(field))
            break;
        if (d_fields.size() == most_fields)
            throw std::invalid_argument("the dictionary has over " +
                                        std::to_string(most_fields) + " fields");
        if (pmt_t value = pmt::cdr(field))
            d_fields.emplace_back(pmt::car(field), std::move(value));
    }
}

const pmt_t& field_reader::value(const pmt_t& key) const
{
    static const pmt_t missing = pmt::PMT_NIL;
    for (const auto& [own_key, value] : d_fields)
        if (own_key == key)
            return value;
    return missing;
}

void field_reader::refuse(const pmt_t& key, const std::string& wanted) const
{
    throw std::invalid_argument(pmt::symbol_to_string(key) + " is " +
                                describe(value(key)) + ": use " + wanted);
}

long field_reader::integer(const pmt_t& key, long lowest, long highest) const
{
    const pmt_t& found = value(key);
    std::optional<long> number;
    if (pmt::is_integer(found))
        number = pmt::to_long(found);
    else if (pmt::is_uint64(found) &&
             pmt::to_uint64(found) <= static_cast<uint64_t>(highest))
        number = static_cast<long>(pmt::to_uint64(found));
    if (!number || *number < lowest || *number > highest)
        refuse(key, "a whole number from " + std::to_string(lowest) + " to " +
                        std::to_string(highest));
    return *number;
}

double field_reader::real(const pmt_t& key) const
{
    const pmt_t& found = value(key);
    if (!is_real_number(found))
        refuse(key, "a real number");
    return pmt::to_double(found);
}

bool field_reader::boolean(const pmt_t& key) const
{
    const pmt_t& found = value(key);
    if (!pmt::is_bool(found))
        refuse(key, "true or false");
    return pmt::to_bool(found);
}

std::string field_reader::text(const pmt_t& key) const
{
    const pmt_t& found = value(key);
    if (!pmt::is_symbol(found))
        refuse(key, "a name, as a PMT symbol");
    return pmt::symbol_to_string(found);
}

std::vector<uint8_t> field_reader::bytes(const pmt_t& key) const
{
    if (pmt::is_u8vector(value(key)))
        return pmt::u8vector_elements(value(key));
    const auto numbers = to_reals(value(key));
    const auto is_byte = [](float x) { return x >= 0 && x <= 255 && x == std::round(x); };
    if (!numbers || !std::all_of(numbers->begin(), numbers->end(), is_byte))
        refuse(key, "a u8vector, or a vector of whole numbers from 0 to 255");
    return converted<uint8_t>(*numbers);
}

std::vector<float> field_reader::reals(const pmt_t& key) const
{
    auto numbers = to_reals(value(key));
    if (!numbers)
        refuse(key, "a vector of real numbers");
    return std::move(*numbers);
}

std::vector<dsp::cf32> field_reader::complexes(const pmt_t& key) const
{
    const pmt_t& found = value(key);
    if (pmt::is_c64vector(found))
        return converted<dsp::cf32>(pmt::c64vector_elements(found));
    if (!pmt::is_c32vector(found))
        refuse(key, "a c32vector or a c64vector");
    return pmt::c32vector_elements(found);
}

} // namespace gr::mimo
