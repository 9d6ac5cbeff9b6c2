// SPDX-License-Identifier: GPL-3.0-or-later
// A flowgraph of the Transmitter, MIMO Channel and Receiver blocks.
#include <gnuradio/mimo/channel.h>
#include <gnuradio/mimo/receiver.h>
#include <gnuradio/mimo/transmitter.h>
#include <gnuradio/top_block.h>

#include <iostream>

namespace mimo = gr::mimo;

int main()
{
    constexpr int antennas = 2;
    constexpr uint64_t packets = 100;
    const auto format = mimo::dsp::frame_format::preset("2x2");

    mimo::dsp::channel_options options;
    options.tx_antennas = antennas;
    options.rx_antennas = antennas;
    options.snr_db = 25;

    const auto transmitter = mimo::transmitter::make(format, "qam16", "conv:3/4");
    const auto channel = mimo::channel::make(options);
    const auto receiver = mimo::receiver::make(format, antennas);
    const auto top = gr::make_top_block("link");
    for (int antenna = 0; antenna < antennas; antenna++) {
        top->connect(transmitter, antenna, channel, antenna);
        top->connect(channel, antenna, receiver, antenna);
    }

    for (uint64_t n = 0; n < packets; n++) {
        const auto bytes = pmt::make_u8vector(500, static_cast<uint8_t>(n));
        transmitter->_post(pmt::mp("pdus"), pmt::cons(pmt::make_dict(), bytes));
    }
    // The flowgraph ends once the queue has been sent.
    transmitter->_post(pmt::mp("system"), pmt::cons(pmt::mp("done"), pmt::from_long(1)));
    top->run();

    const uint64_t delivered = receiver->counters().packets;
    std::cout << delivered << " of " << packets << " packets delivered\n";
    return delivered == packets ? 0 : 1;
}
