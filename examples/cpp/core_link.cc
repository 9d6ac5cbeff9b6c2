// SPDX-License-Identifier: GPL-3.0-or-later
// One packet over a fading 2x2 link with the core alone, without GNU Radio's runtime.
#include <gnuradio/mimo/dsp/channel.h>
#include <gnuradio/mimo/dsp/receiver.h>
#include <gnuradio/mimo/dsp/transmitter.h>

#include <array>
#include <iostream>

namespace dsp = gr::mimo::dsp;

int main()
{
    const auto format = dsp::frame_format::preset("2x2");
    const std::string text = "Hello over two antennas";
    const std::vector<uint8_t> packet(text.begin(), text.end());

    dsp::frame_header header;
    header.modulation = "qam16";
    header.length = static_cast<int>(packet.size());
    dsp::burst sent;
    dsp::transmitter(format).transmit(header, packet.data(), sent);

    dsp::channel_options options;
    options.tx_antennas = 2;
    options.rx_antennas = 2;
    options.snr_db = 30;
    options.fading = "rayleigh";
    options.taps = 4;
    dsp::channel channel(options);
    dsp::channel::antenna_samples heard(2);
    const std::array<const dsp::cf32*, 2> inputs{ sent[0].data(), sent[1].data() };
    channel.push(inputs.data(), sent[0].size(), heard);
    channel.flush(heard);

    bool delivered = false;
    const auto print = [&](const dsp::received_user& user) {
        const auto& payload = user.report.payload;
        std::cout << std::string(payload.begin(), payload.end()) << ", SNR "
                  << user.report.snr_db << " dB\n";
        delivered = payload == packet;
    };
    dsp::receiver receiver(format, 2);
    const std::array<const dsp::cf32*, 2> antennas{ heard[0].data(), heard[1].data() };
    receiver.push(antennas.data(), heard[0].size(), print);
    receiver.flush(print);
    return delivered ? 0 : 1;
}
