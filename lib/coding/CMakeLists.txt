# SPDX-License-Identifier: GPL-3.0-or-later
pkg_check_modules(DEFLATE REQUIRED IMPORTED_TARGET libdeflate)
target_link_libraries(gnuradio-mimo-dsp PRIVATE PkgConfig::DEFLATE)
target_sources(gnuradio-mimo-dsp PRIVATE
    bit_packing.cc channel_code.cc convolutional_code.cc crc.cc llr_quantiser.cc
    scrambler.cc viterbi_decoder.cc)
target_sources(gnuradio-mimo-dsp PRIVATE
    bcjr_decoder.cc qpp_interleaver.cc trellis.cc turbo_code.cc turbo_decoder.cc)
mimo_add_test(turbo SOURCES qa/qa_turbo.cc LIBRARIES PkgConfig::ITPP)
mimo_add_test(coding SOURCES qa/qa_coding.cc LIBRARIES PkgConfig::ITPP)
mimo_add_benchmark(SOURCES bench/bench_coding.cc LIBRARIES gnuradio::gnuradio-fec)

target_sources(gnuradio-mimo-dsp PRIVATE
    ldpc_code.cc ldpc_decoder.cc ldpc_encoder.cc ldpc_matrix.cc)
mimo_add_test(ldpc SOURCES qa/qa_ldpc.cc)
mimo_add_benchmark(SOURCES bench/bench_ldpc.cc)
