// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/mimo/dsp/channel_code.h>
#include <gnuradio/mimo/dsp/frame_format.h>
#include <gnuradio/mimo/dsp/frame_header.h>

#include "base/names.h"
#include "frame/format_spec.h"
#include "frame/loading_field.h"
#include "frame/spread_layout.h"

#include <algorithm>
#include <numeric>
#include <stdexcept>

namespace gr::mimo::dsp {
namespace {

struct preset_entry {
    const char* name;
    int users;
    int antennas;
    const char* scheme;
    int scattered_spacing = 0;
    const char* spreading = "none";
    int subbands = 0;
    const char* waveform = "ofdm";
};

constexpr preset_entry presets[] = {
    { "siso", 1, 1, "multiplexing" },
    { "2x2", 1, 2, "multiplexing" },
    { "4x4", 1, 4, "multiplexing" },
    { "alamouti", 1, 2, "alamouti" },
    { "uplink-2", 2, 1, "multiplexing" },
    { "uplink-4", 4, 1, "multiplexing" },
    { "2x2-mobile", 1, 2, "multiplexing", 4 },
    { "uplink-2-alamouti", 2, 2, "alamouti" },
    { "4x4-cafs", 1, 4, "multiplexing", 0, "cafs" },
    { "2x2-adaptive", 1, 2, "multiplexing", 0, "none", 12 },
    { "spread-6", 6, 1, "multiplexing", 0, "none", 0, "spread" },
};

constexpr size_t code_numbers = 64;
constexpr size_t most_extra_codes = 8;

int divide_up(int a, int b) { return (a + b - 1) / b; }

} // namespace

struct frame_format::tables {
    explicit tables(const format_spec& given)
        : spec(complete(given)), scheme(spec.scheme, spec.antennas)
    {
        if (spec.spreading != "none")
            scheme = scheme.after(spreading(
                spec.spreading, spec.antennas, static_cast<int>(spec.data_tones->size()),
                spec.spreading_length, spec.spreading_rotation));
        order_tones();
        if (spec.chips)
            lay_out_spread_lead();
        else
            lay_out_lead();
        number_codes();
    }

    void number_codes()
    {
        require_range("the number of extra_codes", spec.extra_codes.size(), 0,
                      most_extra_codes);
        codes = code_names();
        codes.resize(code_numbers - most_extra_codes);
        for (const std::string& name : spec.extra_codes) {
            try {
                make_code(name);
            } catch (const std::invalid_argument& error) {
                throw std::invalid_argument(std::string("in extra_codes, ") +
                                            error.what());
            }
            codes.push_back(name);
        }
        codes.resize(code_numbers);
    }

    void order_tones()
    {
        for (std::vector<int> tones : { *spec.data_tones, *spec.pilot_tones }) {
            std::sort(tones.begin(), tones.end());
            grid_tones.insert(grid_tones.end(), tones.begin(), tones.end());
        }
        grid_index.resize(grid_tones.size());
        std::iota(grid_index.begin(), grid_index.end(), 0);
        std::sort(grid_index.begin(), grid_index.end(),
                  [this](int a, int b) { return grid_tones[a] < grid_tones[b]; });
    }

    // The pulses' tails at both ends of the frame count as part of it.
    void lay_out_spread_lead()
    {
        const spread_layout layout(spec);
        header_symbols = spread_layout::header_blocks;
        lead_length =
            layout.payload_start() * layout.symbol_samples() + 2 * layout.tail_samples();
        lead.push_back({ lead_symbol::training, 0, 0, 0, 0, lead_length });
    }

    void lay_out_lead()
    {
        const int size = spec.fft_size;
        const auto add = [this](auto role, int user, int index, int prefix, int length) {
            lead.push_back({ role, user, index, lead_length, prefix, length });
            lead_length += length;
        };
        if (spec.preamble) {
            // Each half gives the detector at least 64 products, however small the FFT.
            preamble_periods = 1 + std::max(4, divide_up(64, size / 4));
            for (int half = 0; half < 2; ++half)
                add(lead_symbol::preamble, 0, half, size / 4,
                    preamble_periods * size / 4);
        }
        if (spec.header)
            header_symbols =
                divide_up(frame_header_coded_bits, static_cast<int>(grid_tones.size()));
        if (spec.subbands > 0)
            header_symbols +=
                divide_up(loading_field::coded_bits(spec.antennas * spec.subbands),
                          static_cast<int>(grid_tones.size()));

        const int prefix = *spec.training_prefix;
        for (int user = 0; user < spec.users; ++user) {
            for (int i = 0; i < (spec.shared_training ? 1 : spec.antennas); ++i) {
                for (int repeat = 0; repeat < spec.training_repeats; ++repeat)
                    training_offsets.push_back(lead_length + prefix + repeat * size);
                add(lead_symbol::training, user, i, prefix,
                    prefix + spec.training_repeats * size);
            }
            for (int i = 0; i < header_symbols; ++i)
                add(lead_symbol::header, user, i, *spec.cyclic_prefix,
                    *spec.cyclic_prefix + size);
        }
    }

    format_spec spec;
    space_time_code scheme;
    std::vector<std::string> codes;
    std::vector<int> grid_tones;
    std::vector<int> grid_index;
    std::vector<lead_symbol> lead;
    std::vector<int> training_offsets;
    int lead_length = 0;
    int preamble_periods = 0;
    int header_symbols = 0;
};

frame_format::frame_format(const format_spec& spec)
    : d_tables(std::make_shared<tables>(spec)),
      d_spec(&d_tables->spec),
      d_symbol_length(is_spread() ? used_count() * spread_layout(*d_spec).symbol_samples()
                                  : fft_size() + cyclic_prefix())
{
}

const std::vector<std::string>& frame_format::preset_names()
{
    static const std::vector<std::string> names = names_in(presets);
    return names;
}

frame_format frame_format::preset(const std::string& name)
{
    const preset_entry& preset = presets[index_of(preset_names(), name, "the preset")];
    format_spec spec;
    spec.name = name;
    spec.users = preset.users;
    spec.antennas = preset.antennas;
    spec.scheme = preset.scheme;
    spec.scattered_spacing = preset.scattered_spacing;
    spec.spreading = preset.spreading;
    spec.subbands = preset.subbands;
    spec.waveform = preset.waveform;
    return frame_format(spec);
}

const space_time_code& frame_format::scheme() const { return d_tables->scheme; }
const std::vector<int>& frame_format::grid_tones() const { return d_tables->grid_tones; }
const std::vector<int>& frame_format::grid_index() const { return d_tables->grid_index; }
const std::vector<lead_symbol>& frame_format::lead() const { return d_tables->lead; }
int frame_format::lead_length() const { return d_tables->lead_length; }
int frame_format::preamble_periods() const { return d_tables->preamble_periods; }
int frame_format::header_symbols() const { return d_tables->header_symbols; }
const std::vector<std::string>& frame_format::codes() const { return d_tables->codes; }

int frame_format::code_number(const std::string& name) const
{
    const auto found = std::find(codes().begin(), codes().end(), name);
    if (!name.empty() && found != codes().end())
        return static_cast<int>(found - codes().begin());
    make_code(name); // Says what is wrong with a name that no format could use.
    throw std::invalid_argument("code is '" + name + "', which the format " +
                                spec().name +
                                " does not list: add it to the format's extra_codes");
}

int frame_format::window_offset(int window) const
{
    if (window < training_windows())
        return d_tables->training_offsets[window];
    return frame_length(window - training_windows()) + cyclic_prefix();
}

} // namespace gr::mimo::dsp
