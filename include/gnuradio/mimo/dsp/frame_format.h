// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mimo/dsp/space_time_code.h>

#include <memory>
#include <optional>

namespace gr::mimo::dsp {

//! The settings of a frame_format. What is left unset follows from the FFT size.
struct format_spec {
    std::string name = "custom";
    int fft_size = 64;
    std::optional<int> cyclic_prefix; //!< A quarter of the FFT size if unset.

    //! Tones in the order that data fills them. Tone k and FFT bin k + fft_size are one.
    std::optional<std::vector<int>> data_tones;
    std::optional<std::vector<int>> pilot_tones;
    std::optional<std::vector<cf32>> pilot_values; //!< One per pilot tone.
    bool orthogonal_pilots = true; //!< Otherwise all antennas send the same pilots.
    bool scrambled_pilots = true;  //!< Otherwise their sign is the same in every symbol.

    bool preamble = true;
    //! One per data or pilot tone, lowest frequency first.
    std::optional<std::vector<cf32>> training_values;
    std::optional<int> training_prefix; //!< Twice the cyclic prefix if unset.
    int training_repeats = 2;
    //! Antennas share one training symbol, each with a cyclic shift of its own.
    bool shared_training = false;

    //! If not 0, the training is repeated after every so many data symbols.
    int training_interval = 0;
    //! If not 0, each antenna has a pilot on every so many tones...
    int scattered_spacing = 0;
    int scattered_interval = 4; //!< ...of every so many symbols.

    int users = 1;
    int antennas = 1; //!< Transmit antennas of each user.
    std::string scheme = "multiplexing";
    std::string spreading = "none";
    int spreading_length = 0;   //!< Tones that share a symbol. 0: the kind's default.
    int spreading_rotation = 0; //!< Or the type, 1 or 2.
    //! A user's antenna a is delayed cyclically by a times this many samples.
    std::optional<int> cyclic_delay;

    //! If not 0, the header also carries a loading for so many parts of the data tones.
    int subbands = 0;

    bool header = true;
    bool crc = true;
    bool scrambler = true;
    bool interleaver = true;
    //! Up to 8 names that make_code() takes, for frames to use beside code_names().
    std::vector<std::string> extra_codes;

    //! `ofdm`, or `spread`: one carrier, which users share by their codes.
    std::string waveform = "ofdm";
    // For the waveform `spread` only, and unset otherwise.
    std::optional<int> chips; //!< In a symbol: the spreading factor.
    std::optional<int> samples_per_chip;
    std::optional<double> rolloff;      //!< Of the root-raised-cosine pulse.
    std::optional<int> channel_chips;   //!< The echoes and delays that are estimated.
    std::optional<int> training_length; //!< In symbols.
};

//! A symbol of a frame's lead: everything that comes before the payload.
struct lead_symbol {
    enum role_type { preamble, training, header };

    role_type role;
    int user;   //!< Who sends it. Everybody sends the preamble.
    int index;  //!< Counts that user's symbols of this role.
    int offset; //!< Samples from the start of the frame.
    int prefix;
    int length; //!< With the prefix and any repeats.
};

/*! An immutable, validated description of a frame. It is cheap to copy.
 *
 *  A frame is a preamble, then each user's training and header in turn, then the payload,
 *  which all users send at once.
 *
 *  Tone grids hold the used tones in *grid order*: data tones by rising frequency, then
 *  pilot tones by rising frequency. Streams, tags and reports hold them by rising
 *  frequency; grid_index() translates.
 */
class frame_format
{
public:
    //! Throws std::invalid_argument, naming the field, the value and the way out.
    explicit frame_format(const format_spec& spec);

    static frame_format preset(const std::string& name);
    static const std::vector<std::string>& preset_names();

    //! The settings, with every optional one filled in and tones signed.
    const format_spec& spec() const { return *d_spec; }

    int fft_size() const { return spec().fft_size; }
    int cyclic_prefix() const { return *spec().cyclic_prefix; }
    bool is_spread() const { return spec().chips.has_value(); }
    //! Samples of an OFDM symbol, or of a spread format's block of used_count() symbols.
    int symbol_length() const { return d_symbol_length; }
    int users() const { return spec().users; }
    int antennas() const { return spec().antennas; }
    int total_antennas() const { return users() * antennas(); }
    const space_time_code& scheme() const;
    //! Data streams of each user.
    int streams() const { return scheme().streams(); }

    int data_count() const { return static_cast<int>(spec().data_tones->size()); }
    int pilot_count() const { return static_cast<int>(spec().pilot_tones->size()); }
    int used_count() const { return data_count() + pilot_count(); }
    //! Signed tone numbers, in grid order.
    const std::vector<int>& grid_tones() const;
    //! For each used tone by rising frequency, its place in grid order.
    const std::vector<int>& grid_index() const;

    const std::vector<lead_symbol>& lead() const;
    int lead_length() const;
    int frame_length(int payload_symbols) const
    {
        return lead_length() + payload_symbols * symbol_length();
    }
    //! Periods, each a quarter of the FFT size, in each half of the preamble.
    int preamble_periods() const;
    //! OFDM symbols in each user's header, with those of any loading.
    int header_symbols() const;
    //! A subband's first data tone, in grid order. It ends where the next one starts.
    int subband_start(int subband) const
    {
        return subband * data_count() / spec().subbands;
    }

    //! The names of the codes by their number in the header. Unused numbers have none.
    const std::vector<std::string>& codes() const;
    //! Throws std::invalid_argument if frames of this format cannot use the code.
    int code_number(const std::string& name) const;

    //! The antennas that each training symbol of the lead must tell apart by itself.
    int training_sharers() const { return spec().shared_training ? antennas() : 1; }
    //! Training symbols of each user in the lead.
    int training_symbols() const { return antennas() / training_sharers(); }
    //! FFT windows in the training of all users: by user, then symbol, then repeat.
    int training_windows() const
    {
        return users() * training_symbols() * spec().training_repeats;
    }
    //! Where a window starts in the frame. The payload's windows follow the training's.
    int window_offset(int window) const;

private:
    struct tables;
    std::shared_ptr<const tables> d_tables;
    const format_spec* d_spec; // Within the tables.
    int d_symbol_length = 0;
};

} // namespace gr::mimo::dsp
