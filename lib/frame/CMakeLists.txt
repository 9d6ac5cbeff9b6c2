# SPDX-License-Identifier: GPL-3.0-or-later
target_sources(gnuradio-mimo-dsp PRIVATE
    bit_shuffle.cc burst_ops.cc embedded_pilots.cc format_spec.cc frame_format.cc header_codec.cc interleaver.cc known_symbols.cc
    ofdm_demodulator.cc ofdm_framer.cc ofdm_modulator.cc packet_codec.cc
    loading_field.cc rotation_rows.cc spread_layout.cc symbol_transform.cc tone_loading.cc)
mimo_add_test(bit_shuffle SOURCES qa/qa_bit_shuffle.cc)
